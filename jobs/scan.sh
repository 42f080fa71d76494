#!/bin/bash
# Submits a job array that sweeps and reconstructs once for each value of one key of the run file.
#
#   jobs/scan.sh [--SBATCH-OPTION=VALUE ...] RUN.toml DIR KEY VALUE ... [QPROBE OPTIONS]
#   jobs/scan.sh --time=1:00:00 run.toml out parameters.U 0 2 4 8 --reference
#   jobs/scan.sh run.toml out parameters.w.seed $(seq 100)
#
# Each value gets a folder DIR/KEY=VALUE with data.h5 and result.h5. In its name %, / and control characters are
# written as in a URL, so pi/4 becomes pi%2F4. The same command again, with more values if need be, does only
# what is missing.
set -euo pipefail
# shellcheck source=jobs/submit.sh
source "$(dirname "$0")/submit.sh"

[[ $# -ge 4 && $4 != --* && $4 != -q ]] || usage
run_file=$1 folder=$2 key=$3
shift 3

# Sets `name` to the folder for KEY=VALUE. One too long for a file system is cut short and given a checksum.
name_folder() {
  local LC_ALL=C letter at
  name=''
  for ((at = 0; at < ${#1}; ++at)); do
    letter=${1:at:1}
    if [[ $letter == [%/[:cntrl:]] ]]; then printf -v letter '%%%02X' "'$letter"; fi
    name+=$letter
  done
  if ((${#name} > 255)); then name=${name:0:200}...$(printf %s "$1" | sha256sum | head -c 16); fi
}

tasks=() count=0
declare -A seen
while [[ $# -gt 0 && $1 != --* && $1 != -q ]]; do
  name_folder "$key=$1"
  # Two tasks for one value would fight over its folder.
  if [ -z "${seen[$name]:-}" ]; then
    seen[$name]=yes count=$((count + 1))
    tasks+=(--task -o "$folder/$name" --set "$key=$1")
  fi
  shift
done

array=$(submit_array $count "$folder" scan-%A-%a.log run "$run_file" "$@" "${tasks[@]}")
echo "scan: job $array"
