#include "study/stop_signals.h"

#include <unistd.h>

#include <csignal>
#include <initializer_list>

namespace heatwave {
namespace {

volatile std::sig_atomic_t stop_is_asked = 0;

void ask_for_stop(int number)
{
  constexpr unsigned int patience = 10;
  stop_is_asked = 1;
  alarm(patience);
  std::signal(number, SIG_DFL);
}

} // namespace

StopSignals::StopSignals()
{
  for (const int number : {SIGTERM, SIGINT})
    std::signal(number, ask_for_stop);
}

StopSignals::~StopSignals()
{
  acknowledge();
  for (const int number : {SIGTERM, SIGINT})
    std::signal(number, SIG_DFL);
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
