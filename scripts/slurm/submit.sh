#!/usr/bin/env bash
# Runs a nightly run on Slurm: an array of shards, then a job that merges them. Waits, and exits
# with the merge's status. OUT must be on a file system that the nodes share.
#
#   CPUS      workers per shard (default: 1)
#   SBATCH_*  sbatch's own settings, such as SBATCH_PARTITION and SBATCH_TIMELIMIT
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../common.sh"

[[ $# -ge 2 && $1 =~ ^[1-9][0-9]*$ ]] || fail "usage: $0 SHARDS OUT [RUN_ARGUMENT...]"
shards=$1 out=$2
shift 2
command -v sbatch >/dev/null || fail "sbatch was not found; $scripts/slurm/one-node.sh starts a Slurm here"
# An earlier report could stand in for a shard that was lost.
[[ -z $(ls -A -- "$out" 2>/dev/null) ]] || fail "$out is not empty; give each run a folder of its own"
find_program
mkdir -p -- "$out/logs"
out=$(realpath -- "$out")
# Every shard, and every replay line, then runs the same code, whatever is built meanwhile.
cp -- "$(command -v "$BITSTOMP")" "$out/program"
SEED=$("$scripts/nightly.sh" seed)
export SEED BITSTOMP=$out/program

# To sbatch, a % in a log's path starts a pattern.
logs=${out//%/%%}/logs
array=$(sbatch --parsable --export ALL --array "1-$shards" --cpus-per-task "${CPUS:-1}" \
    --output "$logs/shard-%a.log" "$scripts/slurm/shard.sbatch" "$scripts" "$shards" "$out" "$@")
array=${array%;*}
echo "job $array: $shards shards with seed $SEED; logs are in $out/logs"

# Not afterok: a shard with findings exits with 1.
status=0
sbatch --quiet --wait --export ALL --dependency "afterany:$array" \
    --output "$logs/merge.log" "$scripts/slurm/merge.sbatch" "$scripts" "$out" || status=$?
cat -- "$out/logs/merge.log" || fail "the merge job did not run"
exit "$status"
