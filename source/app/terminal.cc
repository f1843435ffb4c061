#include "app/terminal.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cmath>
#include <sstream>
#include <utility>

namespace heatwave {
namespace {

const std::string warning_mark = "Warning: ", error_mark = "heatwave: ";

} // namespace

Terminal::Terminal(const Communicator &comm, bool is_quiet)
    : speaks(comm.is_root()), is_quiet(is_quiet),
      is_interactive(comm.size() == 1 && isatty(STDOUT_FILENO) != 0)
{
}

void Terminal::print(std::FILE *stream, const std::string &text)
{
  shown += text + '\n';
  if (!speaks || (is_quiet && stream == stdout))
    return;
  if (std::exchange(has_open_line, false))
    std::fputs("\r\033[K", stdout);
  std::fflush(stdout);
  std::fputs((text + '\n').c_str(), stream);
  std::fflush(stream);
}

void Terminal::line(const std::string &text)
{
  print(stdout, text);
}

void Terminal::warn(const std::string &text)
{
  if (shown.find(warning_mark + text) == std::string::npos)
    print(stderr, warning_mark + text);
}

void Terminal::error(const std::string &text)
{
  print(stderr, error_mark + text);
}

void Terminal::repeat(const std::string &other_transcript)
{
  std::istringstream lines(other_transcript);
  for (std::string text; std::getline(lines, text);)
    if (text.rfind(warning_mark, 0) == 0)
      warn(text.substr(warning_mark.size()));
    else
      print(text.rfind(error_mark, 0) == 0 ? stderr : stdout, text);
}

void Terminal::progress(const std::string &text)
{
  const double now = clock.seconds();
  if (!speaks || is_quiet || now < next_progress)
    return;
  const std::string stamped = fmt::format("  [{:.0f} s] t = {:.6g}, {:.0f}%: {}", now, time_reached,
                                          std::floor(100 * share_done), text);
  if (is_interactive) {
    std::fputs(("\r\033[K" + stamped).c_str(), stdout);
    std::fflush(stdout);
    has_open_line = true;
    next_progress = now + 0.2;
  } else {
    line(stamped);
    next_progress = now + std::max(3., now / 20);
  }
}

Log Terminal::log()
{
  Log result;

  result.note = [this](const std::string &text) { line(text); };
  result.warn = [this](const std::string &text) { warn(text); };
  result.progress = [this](const std::string &text) { progress(text); };
  result.reach = [this](double t, double share) {
    time_reached = t;
    share_done = share;
  };
  return result;
}

} // namespace heatwave
