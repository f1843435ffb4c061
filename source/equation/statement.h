#pragma once

#include <heatwave/evolution/solve.h>

#include <fmt/core.h>

namespace heatwave {

/// One field's equation as the caller has stated it, whether that is the Problem's own or a further
/// one.
template <int dim>
struct Statement {
  template <typename Stated>
  Statement(const Stated &stated, std::size_t field, std::string name)
      : given(stated), field(field), name(std::move(name)),
        section(field == 0 ? "Equation" : fmt::format("Field {}", field + 1)),
        boundary_section(field == 0 ? "Boundary" : section), kernels(kernels_of(stated, section)),
        memory(stated.memory)
  {
  }

  /// Those of a Problem, a FieldEquation or a Term, which must outlive the result.
  template <typename Stated>
  static KernelOfMaterial kernels_of(const Stated &stated, const std::string &section)
  {
    return [&stated, section](unsigned int material) {
      auto kernel = stated.kernel_of_material ? stated.kernel_of_material(material) : stated.kernel;
      if (!kernel)
        throw InputError(section + "/Kernel: there is none. Give one, such as a PowerKernel.");
      return kernel;
    };
  }

  /// The names of its entries.
  std::string entry(const char *what) const { return section + '/' + what; }

  std::string boundary_entry(const char *what) const { return boundary_section + '/' + what; }

  const SpatialProblem<dim> &given;
  std::size_t field;
  std::string name, section, boundary_section;
  KernelOfMaterial kernels;
  Memory memory;
};

template <int dim>
std::vector<Statement<dim>> statements_of(const Problem<dim> &problem)
{
  std::vector<Statement<dim>> all{{problem, 0, "u"}};
  for (const FieldEquation<dim> &further : problem.fields)
    all.emplace_back(further, all.size(),
                     further.name.empty() ? fmt::format("field {}", all.size() + 1) : further.name);
  return all;
}

} // namespace heatwave
