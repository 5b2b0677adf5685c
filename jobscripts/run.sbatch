#!/bin/bash
# One run of any length. Before each time limit it checkpoints, requeues itself and resumes.
#
#   sbatch jobscripts/run.sbatch CONFIG FOLDER [--set KEY=VALUE]...    start a run
#   sbatch jobscripts/run.sbatch FOLDER [--set time.duration=4ns]      continue one
#
# Submit it from a shell that has your modules and Python environment loaded, and SLURM_MPI_TYPE
# set if the site's default plugin does not suit your MPI. Options before the script's name, such
# as --ntasks=32, replace those below. With --cpus-per-task=N, each rank runs N threads. See
# docs/cluster.md.
#
#SBATCH --job-name=cacmpi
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

if [[ -d ${1:-} ]]; then
    folder=$1
    words=(resume "${@:2}" -- "$folder")
elif (($# >= 2)); then
    folder=$2
    words=(run "--output=$folder" "${@:3}" -- "$1")
    # Only after a requeue: on the first start, a run in the folder is another's, and is refused.
    if ((restarts > 0)) && [[ -e $folder/config.yaml ]]; then
        words=(resume -- "$folder")
    fi
else
    echo "error: give CONFIG and FOLDER, or the FOLDER of a run to continue" >&2
    exit 2
fi

# scancel sends SIGTERM, on which the ranks also checkpoint and exit 75. Stay cancelled then.
trap 'exit 143' TERM

# A rank that exits 75 must not get the others killed; one that crashes must not leave them waiting.
srun --cpus-per-task="$threads" --kill-on-bad-exit=0 --wait=120 \
    python -m cacmpi "${words[@]}"
status=$?

if ((status == 0)); then
    exec python -m cacmpi analyze -- "$folder"
elif ((status == 75 && restarts < most_restarts)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
