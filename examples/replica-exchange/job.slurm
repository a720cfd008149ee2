#!/bin/bash
#SBATCH --job-name=exchange
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@120

# Install with `pip install '.[mpi]'` after loading the cluster's MPI, so that mpi4py uses it.
# Give each rank 16 trajectories of a small protein: add `replica_counts 4` for these four.
# The same script starts the run, and continues it after the time limit.
srun openmm-cg run input.ctl --threads 1 --resume
