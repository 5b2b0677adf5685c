#!/bin/bash
# Strong or weak scaling: times one case on 1, 2, 4, ... ranks, up to all of the job's, and plots it.
#
#   sbatch jobscripts/scaling.sbatch strong FOLDER [OPTION of `cacmpi study scaling`]...
#   sbatch --nodes=4 --ntasks-per-node=64 jobscripts/scaling.sbatch weak FOLDER --preset paper
#
# Submit it from a shell that has your modules and Python environment loaded. See docs/cluster.md.
#
#SBATCH --job-name=cacmpi-scaling
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=16
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -eu

if (($# < 2)) || [[ $1 != strong && $1 != weak ]]; then
    echo "error: give strong or weak, and FOLDER" >&2
    exit 2
fi
per_node=$SLURM_NTASKS_PER_NODE
most=$((SLURM_JOB_NUM_NODES * per_node))

counts=()
for ((ranks = 1; ranks < most; ranks *= 2)); do
    counts+=("$ranks")
done

for ranks in "${counts[@]}" "$most"; do
    # Fill each node before the next, as a production job would.
    srun --ntasks="$ranks" --nodes=$(((ranks + per_node - 1) / per_node)) --wait=120 \
        python -m cacmpi study scaling --kind "$1" "--output=$2" "${@:3}"
done
