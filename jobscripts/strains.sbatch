#!/bin/bash
# A job array over strains: task I runs CONFIG at a shock strain of I%, in FOLDER/strain-I, and
# analyzes it. Each task requeues and resumes itself, as run.sbatch does.
#
#   sbatch jobscripts/strains.sbatch CONFIG FOLDER [--set KEY=VALUE]...
#   sbatch --array=2,4,6 jobscripts/strains.sbatch CONFIG FOLDER
#
# Submit it from a shell that has your modules and Python environment loaded. See docs/cluster.md.
#
#SBATCH --job-name=cacmpi-strains
#SBATCH --array=1-8
#SBATCH --ntasks=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
most_restarts=100
threads=${SLURM_CPUS_PER_TASK:-1} # some releases of srun do not take it over from sbatch
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-${OMP_NUM_THREADS:-1}}
restarts=${SLURM_RESTART_COUNT:-0}

if (($# < 2)); then
    echo "error: give CONFIG and FOLDER" >&2
    exit 2
fi
strain=$SLURM_ARRAY_TASK_ID%
folder=$2/strain-$SLURM_ARRAY_TASK_ID

words=(run "--output=$folder" "${@:3}" --set "shock.strain=$strain" -- "$1")
if ((restarts > 0)) && [[ -e $folder/config.yaml ]]; then
    words=(resume -- "$folder")
fi

trap 'exit 143' TERM # scancel: do not requeue
srun --cpus-per-task="$threads" --kill-on-bad-exit=0 --wait=120 \
    python -m cacmpi "${words[@]}"
status=$?

if ((status == 0)); then
    exec python -m cacmpi analyze -- "$folder"
elif ((status == 75 && restarts < most_restarts)); then
    # By its own index: the last task's SLURM_JOB_ID is also the id of the whole array.
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
