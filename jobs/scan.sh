#!/bin/bash
# Submits a job array that sweeps and reconstructs once for each value of one key of the run file.
#
#   jobs/scan.sh [--SBATCH-OPTION=VALUE ...] RUN.toml DIR KEY VALUE ... [QPROBE OPTIONS]
#   jobs/scan.sh --time=1:00:00 run.toml out parameters.U 0 2 4 8 --reference
#   jobs/scan.sh run.toml out parameters.w.seed $(seq 100)
#
# Each value gets a folder DIR/KEY=VALUE with data.h5 and result.h5. The same command again, with more values
# if need be, does only what is missing.
set -euo pipefail
# shellcheck source=jobs/submit.sh
source "$(dirname "$0")/submit.sh"

[[ $# -ge 4 && $4 != --* ]] || usage
run_file=$1 folder=$2 key=$3
shift 3
values=()
while [[ $# -gt 0 && $1 != --* && $1 != -q ]]; do
  values+=("$1")
  shift
done

QPROBE_VALUES=$(printf '%s\n' "${values[@]}")
export QPROBE_VALUES
array=$(submit_array ${#values[@]} "$folder/scan-%A-%a.log" \
  run "$run_file" -o "$folder/$key={value}" --set "$key={value}" "$@")
echo "scan: job $array"
