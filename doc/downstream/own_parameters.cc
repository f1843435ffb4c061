// A deal.II program that embeds heatwave: its ParameterHandler holds heatwave's sections and one of
// its own, and it takes the solution slab by slab and writes it with DataOut.
//
//     own_parameters own_parameters.prm

#include <heatwave/heatwave.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/parameter_handler.h>
#include <deal.II/numerics/data_out.h>

#include <iostream>

namespace {

void run(const std::string &file)
{
  dealii::ParameterHandler handler;
  heatwave::declare_parameters(handler);
  double threshold = 0.5;
  handler.enter_subsection("Alarm");
  handler.add_parameter("Threshold", threshold, "Fields are written while max |u| is above this.");
  handler.leave_subsection();
  handler.parse_input(file);

  // heatwave::read_mesh<2>("plate.msh") gives the same for a file, and any mesh of your own works.
  const heatwave::NamedMesh<2> mesh = heatwave::parse_mesh<2>(handler);
  const heatwave::Problem<2> problem =
      heatwave::parse_problem(handler, *mesh.triangulation, mesh.names);
  const heatwave::Settings settings = heatwave::parse_settings(handler);

  unsigned int n_written = 0;
  const auto write = [&](const heatwave::Solution<2> &slab) {
    const double begin = slab.slab_ends().front(), end = slab.slab_ends().back();
    if (begin == 0)
      n_written = 0;
    for (const double t : settings.output_times) {
      if (t <= begin || t > end)
        continue;
      const auto u = slab.at(t);
      if (u.linfty_norm() <= threshold)
        continue;
      dealii::DataOut<2> out;
      out.add_data_vector(slab.dof_handler(), u, "u");
      out.build_patches(slab.mapping());
      out.write_vtu_with_pvtu_record("./", "alarm", n_written++, MPI_COMM_WORLD);
    }
  };
  const heatwave::Report report =
      heatwave::solve_by_slabs(*mesh.triangulation, problem, settings, write);

  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << report.n_slabs << " slabs; u is above " << threshold << " at " << n_written
              << " of the output times\n";
}

} // namespace

int main(int argc, char **argv)
{
  try {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    run(argc > 1 ? argv[1] : "own_parameters.prm");
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
