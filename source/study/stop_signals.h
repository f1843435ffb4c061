#pragma once

#include "base/interrupted.h"

namespace heatwave {

/// While one exists, SIGTERM and SIGINT ask for a stop instead of ending the process. A second
/// signal ends it, and so does too long a wait for a chance to stop.
class StopSignals {
public:
  static constexpr int no_limit = 0;

  /// The newest object's `patience` is the longest wait, in seconds.
  explicit StopSignals(int patience = 10);
  StopSignals(const StopSignals &) = delete;
  StopSignals &operator=(const StopSignals &) = delete;
  ~StopSignals();

  static bool is_raised();

  /// The stop is under way, and may take its time.
  static void acknowledge();

private:
  int earlier_patience;
};

} // namespace heatwave
