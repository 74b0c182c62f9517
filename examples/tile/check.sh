#!/usr/bin/env bash
# Each planted fault must yield a file that fails an ordinary build, and no fault must yield none.
set -euo pipefail
cd "$(dirname "$0")"
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

# Without its dev-dependencies, the crate is built with the points off.
cargo build --quiet --target-dir "$out"
check="$out/debug/tile-check"
stomp() { cargo test --quiet --test stomp -- run --profile quick --time 10m "$@"; }

stomp --out "$out/sound"
for fault in $("$check"); do
    status=0
    TILE_FAULT=$fault stomp --fail-fast --out "$out/$fault" >"$out/log" 2>&1 || status=$?
    files=("$out/$fault"/findings/*.bin)
    if [ "$status" != 1 ] || [ ! -f "${files[0]}" ]; then
        cat "$out/log"
        echo "$fault: no file was found" >&2
        exit 1
    fi
    for file in "${files[@]}"; do
        "$check" "$file" >/dev/null
        # The limit turns a huge allocation, which Linux might grant, into a failure.
        if (ulimit -v 1000000 && TILE_FAULT=$fault "$check" "$file"; exit) >/dev/null 2>&1; then
            echo "$fault: $file does not fail the ordinary build" >&2
            exit 1
        fi
    done
    echo "$fault: found, and its file fails the ordinary build"
done
