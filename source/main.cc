#include "app/program.h"

#include <deal.II/base/mpi.h>

int main(int argc, char **argv)
{
  heatwave::prepare_process();
  int n_library_arguments = 1; // PETSc would act on options such as --help.
  char **library_arguments = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_library_arguments, library_arguments, 1);
  return heatwave::run_program(argc, argv);
}
