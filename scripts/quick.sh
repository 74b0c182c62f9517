#!/usr/bin/env bash
# The run for each push: the quick profile, with its report in the job's summary.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

(($# >= 1)) || fail "usage: $0 OUT [RUN_ARGUMENT...]"
find_program
reporting "$1" run --profile quick "${@:2}"
