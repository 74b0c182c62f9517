# shellcheck shell=bash
# What the scripts share. Source it.

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

fail() {
    echo "error: $*" >&2
    exit 2
}

# build_program CARGO_BUILD_OPTION...: builds one program, and prints its path.
build_program() {
    local path
    path=$(cargo build --message-format json-render-diagnostics "$@" |
        sed -n 's/.*"executable":"\([^"]*\)".*/\1/p' | tail -n 1) || fail "the build failed"
    [[ -n $path ]] || fail "cargo build $* makes no program"
    # Replay lines start with this path, and a relative one holds in any clone.
    echo "${path/#"$PWD"\//./}"
}

# Sets BITSTOMP, the program to run, unless the caller has. BUILD may hold cargo's options for another
# program than ours. Cargo is kept out of the run itself, since it
# would not pass a scheduler's SIGTERM on to a test program.
find_program() {
    local options=(--release --manifest-path "$scripts/../Cargo.toml" --bin bitstomp)
    [[ -z ${BUILD:-} ]] || read -ra options <<<"$BUILD"
    [[ -n ${BITSTOMP:-} ]] || BITSTOMP=$(build_program "${options[@]}") || exit
    command -v "$BITSTOMP" >/dev/null || fail "BITSTOMP names no program: $BITSTOMP"
}

# Adds standard input to the job's summary, if there is one. GitHub drops a summary of more than
# 1 MiB, so near that size only the first line is added, which is a report's verdict.
summarize() {
    local file=${GITHUB_STEP_SUMMARY:-/dev/null} text
    text=$(cat)
    (($(cat - "$file" <<<"$text" 2>/dev/null | wc -c) < 1000000)) || text="${text%%$'\n'*} (cut short)"
    printf '%s\n\n' "$text" >>"$file"
}

# reporting OUT ARGUMENT...: runs the program with --out OUT, and summarizes how it went.
reporting() {
    local out=$1 status=0
    shift
    "$BITSTOMP" "$@" --out "$out" || status=$?
    case $status in
    0 | 1 | 3 | 130) summarize <"$out/report.md" ;;
    # Whatever report is in OUT is an earlier run's.
    *) printf '## ❌ bitstomp: %s failed with status %s\n\nThe log says why.\n\n' "$1" "$status" | summarize ;;
    esac
    return "$status"
}
