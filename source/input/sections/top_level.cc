#include "input/sections/sections.h"

namespace heatwave {

void read_top_level(Entries &entries, Parameters &parameters)
{
  entries.section("");
  parameters.dimension =
      static_cast<int>(entries.integer("Dimension", "2", 1, 3, "The number of space dimensions."));
  parameters.end_time = entries.number("End time", "1", 1e-30, 1e30,
                                       "The solution is computed from t = 0 to this time. In a "
                                       "fit, the default is the time of the last measurement.");
  entries.last().may_change_on_resume = true;
  parameters.fit.finds_end_time = !entries.is_set("End time");
}

} // namespace heatwave
