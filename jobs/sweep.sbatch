#!/bin/bash
# A sweep on several nodes that saves its work before the time limit, requeues itself and resumes.
#
#   sbatch [SBATCH OPTIONS] jobs/sweep.sbatch run   RUN.toml -o DIR     [QPROBE OPTIONS]
#   sbatch [SBATCH OPTIONS] jobs/sweep.sbatch sweep RUN.toml -o DATA.h5 [QPROBE OPTIONS]
#
# In a job array, {task} in an argument becomes the task's index, and {value} the line of QPROBE_VALUES with
# that index, counted from 0. The job takes its modules and these settings from the submitting shell:
#
#   QPROBE           the program (default: qprobe on the PATH, or else build/bin/qprobe)
#   QPROBE_LAUNCHER  what starts the ranks (default: srun with PMIx, or mpirun where SLURM lacks PMIx)
#   QPROBE_MARGIN    seconds kept for saving (default: 300, or a quarter of a shorter job)
#   QPROBE_REQUEUES  how often the job may requeue itself (default: 100)
#
#SBATCH --job-name=qprobe
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

if [ -z "${SLURM_JOB_ID:-}" ] || [[ ${1:-} != run && ${1:-} != sweep ]]; then
  echo "usage: sbatch [SBATCH OPTIONS] sweep.sbatch run|sweep RUN.toml -o OUTPUT [QPROBE OPTIONS]" >&2
  exit 2
fi
qprobe=${QPROBE:-$(command -v qprobe || echo build/bin/qprobe)}
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

arguments=("$@")
job=$SLURM_JOB_ID
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  # One task's own job id is also that of the whole array.
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  mapfile -t values <<<"${QPROBE_VALUES:-}"
  arguments=("${arguments[@]//\{task\}/$SLURM_ARRAY_TASK_ID}")
  arguments=("${arguments[@]//\{value\}/${values[SLURM_ARRAY_TASK_ID]:-}}")
fi

# SLURM cannot tell the end of a job without a limit, and a --time-limit of the user's own stands.
end=${SLURM_JOB_END_TIME:-$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)}
if [[ $end =~ ^[0-9]+$ && " $* " != *" --time-limit"* ]]; then
  left=$((end - $(date +%s)))
  left=$((left - ${QPROBE_MARGIN:-$((left < 1200 ? left / 4 : 300))}))
  arguments+=(--time-limit "$((left > 1 ? left : 1))")
fi

if [ -n "${QPROBE_LAUNCHER:-}" ]; then
  read -ra launcher <<<"$QPROBE_LAUNCHER"
elif [[ $(srun --mpi=list 2>&1) == *pmix* ]]; then
  # Every rank exits with 75, and none may be killed because another did so first.
  launcher=(srun --mpi=pmix --kill-on-bad-exit=0 --wait=60)
else
  launcher=(mpirun -n "$SLURM_NTASKS")
fi

restarts=${SLURM_RESTART_COUNT:-0}
echo "job $job, attempt $((restarts + 1)), on $SLURM_JOB_NODELIST: ${launcher[*]} $qprobe ${arguments[*]}"
status=0
"${launcher[@]}" "$qprobe" "${arguments[@]}" || status=$?
if [ $status = 75 ]; then
  if [ "$restarts" -ge "${QPROBE_REQUEUES:-100}" ] || ! scontrol requeue "$job"; then
    echo "The job is not requeued. Its work is saved, so submit it again to go on." >&2
  fi
fi
exit $status
