#!/bin/bash
# A sweep on several nodes that saves its work before the time limit, requeues itself and resumes.
#
#   sbatch [SBATCH OPTIONS] jobs/sweep.sbatch run   RUN.toml -o DIR     [QPROBE OPTIONS]
#   sbatch [SBATCH OPTIONS] jobs/sweep.sbatch sweep RUN.toml -o DATA.h5 [QPROBE OPTIONS]
#
# In a job array, each --task starts the further arguments of one task, in the order of their indices from 0:
#
#   sbatch --array=0-1 jobs/sweep.sbatch run run.toml --task -o weak --task -o strong --set parameters.U=8
#
# Without --task, {task} in an argument becomes the task's index, and {value} the line of QPROBE_VALUES with that
# index. The job takes its modules and these settings from the submitting shell:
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

# scancel --batch and --full signal this shell, which passes the signal on to the launcher.
launched='' signalled=''
trap 'signalled=yes; [ -z "$launched" ] || kill -USR1 "$launched" 2>/dev/null || true' USR1
readonly stopped_early=75 killed_by_signal=$((128 + $(kill -l USR1)))

arguments=("$@")
job=$SLURM_JOB_ID
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  # One task's own job id is also that of the whole array.
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  arguments=() task=-1
  for word in "$@"; do
    if [ "$word" = --task ]; then
      task=$((task + 1))
    elif ((task < 0 || task == SLURM_ARRAY_TASK_ID)); then
      arguments+=("$word")
    fi
  done
  if ((task < 0)); then
    mapfile -t values <<<"${QPROBE_VALUES:-}"
    # From version 5.2, bash would read a & in the value as the text that it replaces.
    shopt -u patsub_replacement 2>/dev/null || true
    arguments=("${arguments[@]//\{task\}/$SLURM_ARRAY_TASK_ID}")
    arguments=("${arguments[@]//\{value\}/${values[SLURM_ARRAY_TASK_ID]:-}}")
  elif ((task < SLURM_ARRAY_TASK_ID)); then
    echo "Task $SLURM_ARRAY_TASK_ID has no --task of its own. Submit with --array=0-$task." >&2
    exit 2
  fi
fi

# SLURM cannot tell the end of a job without a limit, and a --time-limit of the user's own stands.
end=${SLURM_JOB_END_TIME:-$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)}
if [[ $end =~ ^[0-9]+$ && " ${arguments[*]}" != *" --time-limit"* ]]; then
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
  # SLURM does not always count the tasks, and then mpirun fills the allocation.
  launcher=(mpirun ${SLURM_NTASKS:+-n "$SLURM_NTASKS"})
fi

# A plain scancel --signal reaches only the job's steps, and ranks that mpirun starts on this node are in none.
# So an idle step waits for the signal. It shares its core and takes none of the job's memory.
listen_for_signal() {
  local status=0
  srun --job-name=qprobe-signal --nodes=1 --ntasks=1 --ntasks-per-node=1 --cpus-per-task=1 --mem=0 --mpi=none \
    sleep infinity &>/dev/null || status=$?
  [ $status != "$killed_by_signal" ] || kill -USR1 $$
}
if [ "${launcher[0]##*/}" != srun ]; then
  export SLURM_OVERLAP=1
  listen_for_signal &
  # Jobs on one node would share Open MPI's temporary folder, which one that ends may remove as another starts.
  export OMPI_MCA_orte_top_session_dir=${OMPI_MCA_orte_top_session_dir:-${TMPDIR:-/tmp}/ompi.$UID.job$SLURM_JOB_ID}
fi

restarts=${SLURM_RESTART_COUNT:-0}
echo "job $job, attempt $((restarts + 1)), on $SLURM_JOB_NODELIST: ${launcher[*]} $qprobe ${arguments[*]}"
"${launcher[@]}" "$qprobe" "${arguments[@]}" &
launched=$!
[ -z "$signalled" ] || kill -USR1 $launched
# A signal cuts the wait short.
while signalled='' status=0; wait $launched || status=$?; [ -n "$signalled" ]; do :; done

# The signal kills a program that is still starting, which has nothing to save.
if ((status == stopped_early || status == killed_by_signal)); then
  if [ "$restarts" -ge "${QPROBE_REQUEUES:-100}" ] || ! scontrol requeue "$job"; then
    echo "The job is not requeued. Its work is saved, so submit it again to go on." >&2
  fi
fi
exit $status
