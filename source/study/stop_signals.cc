#include "study/stop_signals.h"

#include <unistd.h>

#include <csignal>
#include <initializer_list>

namespace heatwave {
namespace {

constexpr int not_caught = -1;
volatile std::sig_atomic_t stop_is_asked = 0, present_patience = not_caught;

void ask_for_stop(int number)
{
  stop_is_asked = 1;
  alarm(present_patience);
  std::signal(number, SIG_DFL);
}

void handle_by(void (*handler)(int))
{
  for (const int number : {SIGTERM, SIGINT})
    std::signal(number, handler);
}

} // namespace

StopSignals::StopSignals(int patience) : earlier_patience(present_patience)
{
  present_patience = patience;
  if (earlier_patience == not_caught)
    handle_by(ask_for_stop);
}

StopSignals::~StopSignals()
{
  if (earlier_patience == not_caught)
    handle_by(SIG_DFL);
  present_patience = earlier_patience;
  acknowledge();
}

void StopSignals::acknowledge()
{
  alarm(0);
}

bool StopSignals::is_raised()
{
  return stop_is_asked != 0;
}

} // namespace heatwave
