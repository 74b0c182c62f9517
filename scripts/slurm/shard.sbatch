#!/usr/bin/env bash
# One task of the array that submit.sh makes. Arguments: SCRIPTS SHARDS OUT [RUN_ARGUMENT...]
# The signal before the time limit lets the shard write a partial report.
#SBATCH --job-name bitstomp-shard
#SBATCH --time 30
#SBATCH --signal B:TERM@30
exec "$1/nightly.sh" shard "$SLURM_ARRAY_TASK_ID/$2" "$3" --jobs "$SLURM_CPUS_PER_TASK" "${@:4}"
