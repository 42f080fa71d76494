#!/bin/bash
# Joins the N shards that shards.sh left in DIR as DIR/data.h5, and reconstructs DIR/result.h5.
#
#   sbatch jobs/merge.sbatch DIR N [--force]
#
#SBATCH --job-name=qprobe-merge
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
set -euo pipefail

if [ $# -lt 2 ]; then
  echo "usage: sbatch merge.sbatch DIR N [--force]" >&2
  exit 2
fi
folder=$1 count=$2
shift 2
qprobe=${QPROBE:-$(command -v qprobe || echo build/bin/qprobe)}

shards=()
for ((shard = 0; shard < count; ++shard)); do shards+=("$folder/shard-$shard-of-$count.h5"); done
"$qprobe" merge -o "$folder/data.h5" "${shards[@]}" "$@"
"$qprobe" reconstruct "$folder/data.h5" -o "$folder/result.h5" "$@"
