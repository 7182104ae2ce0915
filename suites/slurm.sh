#!/usr/bin/env bash
# Runs a suite as a Slurm job array, with one shard for each task, and merges the shards once they have all ended:
#
#   suites/slurm.sh SUITE.ron SHARDS [SBATCH OPTIONS...]
#
# `clearway` must be on the nodes' PATH, and the current folder on a file system that they share.
# Running this again resumes whatever a time limit or a failed node cut short.
set -euo pipefail
suite=${1:?give a suite} shards=${2:?give the number of shards}
shift 2
out=$(basename "${suite%.*}")-results
mkdir -p "$out"
bench=$(printf 'clearway bench %q --out %q' "$suite" "$out")

array=$(sbatch --parsable --job-name clearway --array "1-$shards" --cpus-per-task 1 --output "$out/slurm-%a.out" "$@" \
  --wrap "$bench --jobs 1 --shard \$SLURM_ARRAY_TASK_ID/$shards")
sbatch --job-name clearway-merge --dependency "afterany:${array%%;*}" --output "$out/slurm-merge.out" "$@" --wrap "$bench --merge"
