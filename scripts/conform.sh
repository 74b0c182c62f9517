#!/usr/bin/env bash
# Checks every target's decoders against its generated vectors, and against the public ones in
# $BITSTOMP_SHARED/vectors (default: ../shared/vectors) if they are there. The gzip and lz4
# programs take part where they are installed, as a check on the vectors and the leniencies.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

(($# == 1)) || fail "usage: $0 OUT"
find_program
vectors=${BITSTOMP_SHARED:-$scripts/../../shared}/vectors
targets=$("$BITSTOMP" list | awk 'NR > 1 && NF == 0 { exit } NR > 1 { print $1, $3 }')
worst=0
while read -r target has_generator; do
    options=()
    [[ ! -d $vectors/$target ]] || options+=(--vectors "$vectors/$target")
    [[ $has_generator == yes || ${#options[@]} != 0 ]] || continue
    if [[ $target =~ ^(gzip|lz4)$ ]] && command -v "$target" >/dev/null; then
        options+=(--decoder "$target -dc")
    fi
    reporting "$1/$target" conform "$target" "${options[@]}" </dev/null || worst=$(($? > worst ? $? : worst))
done <<<"$targets"
exit "$worst"
