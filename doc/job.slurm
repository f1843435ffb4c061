#!/bin/bash
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=02:00:00
# Five minutes before the limit, ask for a checkpoint. Submit this script again to continue.
#SBATCH --signal=TERM@300

resume=()
[[ -n $(find output -maxdepth 2 -regextype egrep -regex 'output/((alpha|run)_[^/]*/)?checkpoint' 2>/dev/null) ]] &&
  resume=(--resume)
# `srun --mpi=list` tells what your Slurm offers. Without the right one, each task solves alone.
srun --mpi=pmix heatwave problem.prm --set Output/Directory=output --set "Output/Field format=hdf5" \
  --set "Checkpoint/At end=true" "${resume[@]}"
