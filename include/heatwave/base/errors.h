#pragma once

#include <stdexcept>

namespace heatwave {

/// A failure with a message meant for the user. Under MPI every rank throws the same one.
class Error : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The problem or the settings are wrong. The message names the setting and the cure.
class InputError : public Error {
public:
  using Error::Error;
};

/// A solver stalled or broke down, or a tolerance is out of reach.
class ConvergenceError : public Error {
public:
  using Error::Error;
};

} // namespace heatwave
