#!/bin/bash
# Submits the [scan] of a run file as one MPI job, which shares the points among its ranks and writes DIR/result.h5.
#
#   jobs/scan.sh [--SBATCH-OPTION=VALUE ...] RUN.toml DIR [QPROBE OPTIONS]
#   jobs/scan.sh --time=1:00:00 --nodes=4 run.toml out --set 'scan.U=[0, 2, 4, 8]'
#
# With a key and values, it submits a job array instead, which suits any key and points that each fill a job:
#
#   jobs/scan.sh [--SBATCH-OPTION=VALUE ...] RUN.toml DIR KEY VALUE ... [QPROBE OPTIONS]
#   jobs/scan.sh run.toml out protocol.order 2 3 4 --reference
#
# Each value then gets a folder DIR/KEY=VALUE. In its name %, / and control characters are written as in a URL, so
# pi/4 becomes pi%2F4. Either command again, with more values if need be, does only what is missing.
set -euo pipefail
# shellcheck source=jobs/submit.sh
source "$(dirname "$0")/submit.sh"

if [[ $# -ge 2 && ${3:--} == -* ]]; then
  job=$(submit_job "$2" scan-%j.log run "$1" -o "$2" "${@:3}")
  echo "scan: job $job"
  exit
fi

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
