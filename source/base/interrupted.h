#pragma once

#include <heatwave/base/errors.h>

namespace heatwave {

/// A run has stopped at a signal.
class Interrupted : public Error {
public:
  using Error::Error;
};

} // namespace heatwave
