#pragma once

namespace heatwave {

/// The whole program, on an initialised MPI_COMM_WORLD. Returns its exit status.
int run_program(int argc, const char *const *argv);

/// Settings for the process, which must be made before MPI starts.
void prepare_process();

} // namespace heatwave
