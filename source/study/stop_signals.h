#pragma once

#include <heatwave/base/errors.h>

namespace heatwave {

/// While one exists, SIGTERM and SIGINT ask for a stop instead of ending the process. A second
/// signal ends it, and so does a wait of 10 seconds for a chance to stop.
class StopSignals {
public:
  StopSignals();
  StopSignals(const StopSignals &) = delete;
  StopSignals &operator=(const StopSignals &) = delete;
  ~StopSignals();

  static bool is_raised();

  /// The stop is under way, and may take its time.
  static void acknowledge();
};

/// A run has stopped at a signal.
class Interrupted : public Error {
public:
  using Error::Error;
};

} // namespace heatwave
