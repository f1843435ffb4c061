#include "study/sweep.h"

#include "input/constants.h"
#include "study/solve_parameters.h"

#include <fmt/core.h>

#include <sstream>

namespace heatwave {

std::vector<Variant> variants_of(dealii::ParameterHandler &handler, InputFiles &files,
                                 const Parameters &whole)
{
  auto axes = whole.study.sweep;
  if (whole.equation.alphas.size() > 1)
    axes.insert(axes.begin(), {"alpha", whole.equation.alphas});
  std::size_t count = 1;
  for (const auto &axis : axes)
    count *= axis.second.size();
  set_entry(handler, declared_entry("Study/Sweep"), "");

  std::vector<Variant> variants;
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<std::pair<std::string, double>> values;
    std::size_t stride = count;
    for (const auto &[name, list] : axes) {
      stride /= list.size();
      values.emplace_back(name, list[k / stride % list.size()]);
      set_constant(handler, name, fmt::format("{}", values.back().second), "Study/Sweep");
    }
    if (!axes.empty())
      set_entry(handler, declared_entry("Output/Directory"),
                whole.output.directory / (whole.study.sweep.empty()
                                              ? fmt::format("alpha_{}", values[0].second)
                                              : fmt::format("run_{}", k + 1)));
    variants.push_back({{handler, files}, print_entries(handler, declared_entries()), values});
    check_without_mesh(variants.back().parameters);
  }
  return variants;
}

void write_sweep_table(const Communicator &comm, const Path &directory,
                       const std::vector<Variant> &variants)
{
  const Parameters::Output &first = variants[0].parameters.output;
  if (first.probes.empty() && first.integral_names().empty())
    return;
  comm.on_root([&] {
    std::string table;
    for (const Variant &variant : variants) {
      std::string names, values, line;
      for (const auto &[name, value] : variant.values) {
        names += name + ',';
        values += fmt::format("{},", value);
      }
      const Path file = variant.parameters.output.directory /
                        (first.probes.empty() ? "integrals.csv" : "probes.csv");
      std::istringstream in(File(file, File::Mode::read).read(0, std::string::npos));
      if (std::getline(in, line) && table.empty())
        table = names + line + '\n';
      while (std::getline(in, line))
        table.append(values).append(line) += '\n';
    }
    write_file(directory / "sweep.csv", table);
  });
}

} // namespace heatwave
