#include "input/sections/sections.h"

namespace heatwave {

void read_checkpoint_section(Entries &entries, Parameters &parameters)
{
  Parameters::Checkpoint &checkpoint = parameters.checkpoint;
  entries.section("Checkpoint", true);
  checkpoint.interval = entries.number(
      "Interval", "60", 0, 1e30,
      "The seconds of wall time between checkpoints. They are written between slabs.");
  checkpoint.at_end = entries.choice<Parameters::Checkpoint::AtEnd>(
      "At end", "auto|true|false",
      "Whether a finished run leaves a checkpoint, from which --resume can go on to a later end "
      "time. auto does so up to 10 MB, or 10 MB for each second that the solve took.");
  checkpoint.is_possible =
      !parameters.noise && parameters.study.refine == Parameters::Study::Refine::none;
  entries.without_effect(!checkpoint.is_possible, {"Interval", "At end"},
                         "studies and noise have no checkpoints");
}

} // namespace heatwave
