# shellcheck shell=bash disable=SC2034
# What shards.sh and scan.sh share. Sourcing it moves the leading arguments that start with a dash into
# sbatch_options, and leaves the others in "$@".

jobs=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

# Prints the comment at the top of the calling script.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0" >&2
  exit 2
}

sbatch_options=(--parsable --export=ALL)
while [[ ${1:-} == -* ]]; do
  case $1 in -h | --help | -a* | --array*) usage ;; esac
  sbatch_options+=("$1")
  shift
done

# log_option FOLDER PATTERN prints sbatch's option for a log. Only in PATTERN does a % stand for something.
log_option() {
  printf '%s' "--output=${1//%/%%}/$2"
}

# submit_job FOLDER LOG ARGUMENTS... submits sweep.sbatch, on one node unless the user says otherwise, and prints
# the job's id.
submit_job() {
  local folder=$1 log=$2 id
  shift 2
  if [ ! -f "$2" ]; then
    echo "$2: no such run file. Write each sbatch option as one word, such as --time=2:00:00." >&2
    return 2
  fi
  mkdir -p "$folder"
  id=$(sbatch --nodes=1 "$(log_option "$folder" "$log")" "${sbatch_options[@]}" "$jobs/sweep.sbatch" "$@") || return
  echo "${id%%;*}"
}

# submit_array COUNT FOLDER LOG ARGUMENTS... does so for an array.
submit_array() {
  local sbatch_options=("${sbatch_options[@]}" --array="0-$(($1 - 1))")
  submit_job "${@:2}"
}
