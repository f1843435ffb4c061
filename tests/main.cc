#include <gtest/gtest.h>

#ifdef __SANITIZE_ADDRESS__
#include <mpi.h>
#else
#include <deal.II/base/mpi.h>
#endif

int main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);
#ifdef __SANITIZE_ADDRESS__
  MPI_Init(&argc, &argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
#else
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  return RUN_ALL_TESTS();
#endif
}
