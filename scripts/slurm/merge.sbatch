#!/usr/bin/env bash
# The job that submit.sh runs after the shards. Arguments: SCRIPTS OUT
#SBATCH --job-name bitstomp-merge
#SBATCH --time 10
exec "$1/nightly.sh" merge "$2"
