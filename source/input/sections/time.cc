#include "input/sections/sections.h"

namespace heatwave {

void read_time(Entries &entries, Parameters &parameters)
{
  TimeSettings &time = parameters.time;
  entries.section("Time");
  time.formulation = entries.choice<Formulation>(
      "Formulation", "auto|integral|upwind",
      "integral is Rozmej and Karczewska's, and for alpha > 1 takes one slab only. auto is the "
      "stable one: upwind for alpha >= 1, else integral.");
  time.basis_size = entries.integer(
      "Basis size", "0", 0, 512,
      "n, the number of polynomials on each slab. 0 chooses n and the slabs from the Tolerance.");
  time.slabs =
      entries.integer("Slabs", "1", 1, 1e6, "With a given Basis size: the number of equal slabs.");
  entries.last().may_change_on_resume = true;
  time.graded_layers = entries.integer(
      "Graded layers", "0", 0, 100,
      "With a given Basis size: how often the first slab is cut at a quarter of its length.");
  time.tolerance = entries.number("Tolerance", "1e-6", 1e-30, 0.5,
                                  "With Basis size = 0: the time error at every output time, "
                                  "relative to the range of u, or to the largest abs(u) if that is "
                                  "less. Status 3 goes by the latter.");
  time.maximum_slabs = entries.integer("Maximum slabs", "10000", 1, 1e6,
                                       "The most slabs that the Tolerance may ask for.");
  entries.last().may_change_on_resume = true;
  time.switches = read_numbers(
      "Time/Switches",
      entries.text("Switches", "",
                   "Times at which the data change abruptly, as a list or as start : step : end. "
                   "Needed only for those that neither the expressions nor a search reveal."),
      parameters.symbols, 100'000);
  entries.last().may_change_on_resume = true;
  entries.without_effect(time.basis_size > 0 && !parameters.noise, {"Tolerance", "Maximum slabs"},
                         "Basis size is not 0");
  parameters.mesh.basis_size = time.basis_size;
}

} // namespace heatwave
