#!/bin/bash
# A study, requeued and continued until every case is done.
#
#   sbatch jobscripts/study.sbatch hugoniot --preset paper -o FOLDER                 cases in turn
#   sbatch --array=0-N jobscripts/study.sbatch hugoniot --preset paper -o FOLDER     one case a task
#
# A metal's Hugoniot from elastic to molten, one piston a task:
#
#   sbatch --array=0-3 jobscripts/study.sbatch hugoniot --config METAL.yaml --preset paper \
#       --velocities 0.3,1,2,4 -o FOLDER
#
# `cacmpi study NAME OPTIONS --list` numbers the cases. After an array, make the tables and figures
# with `cacmpi study NAME -o FOLDER --collect`.
#
# Submit it from a shell that has your modules and Python environment loaded. See docs/cluster.md.
#
#SBATCH --job-name=cacmpi-study
#SBATCH --ntasks=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
most_restarts=100
threads=${SLURM_CPUS_PER_TASK:-1} # some releases of srun do not take it over from sbatch
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-${OMP_NUM_THREADS:-1}}

job=$SLURM_JOB_ID
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
    job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    set -- "$@" --case "$SLURM_ARRAY_TASK_ID"
fi

trap 'exit 143' TERM # scancel: do not requeue
srun --cpus-per-task="$threads" --kill-on-bad-exit=0 --wait=120 \
    python -m cacmpi study "$@"
status=$?

if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    scontrol requeue "$job"
fi
exit "$status"
