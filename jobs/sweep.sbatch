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
# With --cpus-per-task each task is a rank with that many threads. Without it the job turns its tasks into one rank
# for each socket, with a thread for each of those tasks, unless an option of qprobe's depends on the ranks.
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

ranks=${SLURM_NTASKS:-} on_node=${SLURM_NTASKS_PER_NODE:-} threads=${SLURM_CPUS_PER_TASK:-1}
if [[ -z ${SLURM_CPUS_PER_TASK:-}${QPROBE_LAUNCHER:-} && $on_node =~ ^[0-9]+$ &&
  ! " ${arguments[*]}" =~ \ --(ranks-per-state|memory|threads) ]]; then
  sockets=$(lscpu --parse=SOCKET | grep -v '^#' | sort -u | wc -l) || sockets=1
  nodes=$SLURM_JOB_NUM_NODES
  if ((on_node >= 4 * sockets && on_node % sockets == 0 && ${ranks:-nodes * on_node} == nodes * on_node)); then
    threads=$((on_node / sockets)) on_node=$sockets ranks=$((nodes * sockets))
  fi
fi
export OMP_NUM_THREADS=$threads
if ((threads > 1)); then export SLURM_CPUS_PER_TASK=$threads; fi

if [ -n "${QPROBE_LAUNCHER:-}" ]; then
  read -ra launcher <<<"$QPROBE_LAUNCHER"
elif [[ $(srun --mpi=list 2>&1) == *pmix* ]]; then
  # Every rank exits with 75, and none may be killed because another did so first.
  launcher=(srun --mpi=pmix --kill-on-bad-exit=0 --wait=60)
  if ((threads > 1)); then
    launcher+=(${ranks:+--ntasks="$ranks"} ${on_node:+--ntasks-per-node="$on_node"} --cpus-per-task="$threads")
    export OMP_PROC_BIND=${OMP_PROC_BIND:-close}
  fi
else
  # SLURM does not always count the tasks, and then mpirun fills the allocation.
  launcher=(mpirun ${ranks:+-n "$ranks"})
  # It would bind each rank to one core.
  if ((threads > 1)); then launcher+=(${on_node:+--map-by "ppr:$on_node:node"} --bind-to none); fi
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
