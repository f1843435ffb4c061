#pragma once

#include <functional>
#include <string>

namespace heatwave {

/// Where the library reports what it does. Every rank calls it alike.
struct Log {
  using Sink = std::function<void(const std::string &)>;

  Sink note = [](const std::string &) {};     ///< A choice or a fact worth keeping.
  Sink warn = [](const std::string &) {};     ///< Something that the user should act on.
  Sink progress = [](const std::string &) {}; ///< Called often; most may be dropped.

  /// Called with the time that a solve has reached, and the share of it that is done.
  std::function<void(double t, double share)> reach = [](double, double) {};

  /// Called on all ranks together, where a solve may be given up. It does so by throwing.
  std::function<void()> poll = [] {};

  /// For the many solves inside a larger task, whose choices nobody wants to read.
  Log without_notes() const { return {Log().note, warn, progress, reach, poll}; }
};

} // namespace heatwave
