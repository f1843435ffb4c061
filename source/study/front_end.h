#pragma once

#include "base/communicator.h"
#include "base/log.h"
#include "control/plan.h"
#include "evolution/shared_work.h"

namespace heatwave {

/// What a solve needs from the program around it.
struct FrontEnd {
  Communicator comm;
  Log log;
  bool validate = false; ///< Check the input and solve nothing.
  bool resume = false;   ///< Continue from the checkpoint, if there is one.

  /// Makes the output folder ready. It is called once the input has passed every check.
  std::function<void()> open_folder;

  /// Brings log.txt up to date.
  std::function<void()> save_log;

  SharedWork *shared = nullptr; ///< Set if many solves are to come.

  /// Keeps a copy of the output, before a resumed run writes it again.
  std::function<void()> keep_output = [] {};

  FrontEnd without_notes() const
  {
    FrontEnd quiet = *this;
    quiet.log = log.without_notes();
    return quiet;
  }
};

} // namespace heatwave
