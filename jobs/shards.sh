#!/bin/bash
# Submits one sweep as a job array of N shards, and a job that merges and reconstructs once all are done.
#
#   jobs/shards.sh [--SBATCH-OPTION=VALUE ...] RUN.toml DIR N [QPROBE OPTIONS]
#   jobs/shards.sh --time=2:00:00 --ntasks-per-node=64 run.toml out 16 --set parameters.U=4
#
# DIR receives the shards, the logs, data.h5 and result.h5. After a failure, give the same command again:
# finished shards end at once and the others resume.
set -euo pipefail
# shellcheck source=jobs/submit.sh
source "$(dirname "$0")/submit.sh"

[[ $# -ge 3 && $3 =~ ^[1-9][0-9]*$ ]] || usage
run_file=$1 folder=$2 count=$3
shift 3
merge=("$jobs/merge.sbatch" "$folder" "$count")
if [[ " $* " == *" --force "* ]]; then merge+=(--force); fi

tasks=()
for ((shard = 0; shard < count; ++shard)); do
  tasks+=(--task -o "$folder/shard-$shard-of-$count.h5" --shard "$shard/$count")
done
array=$(submit_array "$count" "$folder" "shard-%a-of-$count.log" sweep "$run_file" "$@" "${tasks[@]}")
echo "shards: job $array"
last=$(sbatch "$(log_option "$folder" merge.log)" "${sbatch_options[@]}" --nodes=1 --ntasks=1 --ntasks-per-node=1 \
  --dependency="afterok:$array" --kill-on-invalid-dep=yes "${merge[@]}")
echo "merge: job ${last%%;*}"
