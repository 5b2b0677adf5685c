#!/bin/bash
# Strong or weak scaling: times one case on 1, 2, 4, ... ranks, up to all of the job's, and plots it.
# With --cpus-per-task=N, each count of ranks is timed with 1, 2, 4, ... threads, up to N.
#
#   sbatch jobscripts/scaling.sbatch strong FOLDER [OPTION of `cacmpi study scaling`]...
#   sbatch --nodes=4 --ntasks-per-node=64 jobscripts/scaling.sbatch weak FOLDER --preset paper
#   sbatch --nodes=4 --ntasks-per-node=4 --cpus-per-task=16 jobscripts/scaling.sbatch strong FOLDER \
#       --config polycrystal.yaml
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
cpus=${SLURM_CPUS_PER_TASK:-1}

# 1, 2, 4, ... and the number itself, with commas.
doubling() {
    local count
    for ((count = 1; count < $1; count *= 2)); do
        printf '%s,' $count
    done
    echo "$1"
}

for ranks in $(doubling "$most" | tr , ' '); do
    # Fill each node before the next, as a production job would.
    srun --ntasks="$ranks" --nodes=$(((ranks + per_node - 1) / per_node)) \
        --cpus-per-task="$cpus" --wait=120 python -m cacmpi study scaling --kind "$1" \
        "--output=$2" --threads "$(doubling "$cpus")" "${@:3}"
done
