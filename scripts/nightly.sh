#!/usr/bin/env bash
# The jobs of a nightly run, for any scheduler. docs/nightly.md describes them.
set -euo pipefail
shopt -s nullglob
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usage="usage: $0 seed
       $0 shard M/N OUT [RUN_ARGUMENT...]
       $0 merge OUT
       $0 fuzz libfuzzer|afl SECONDS OUT [TARGET...]
       $0 proptest
       $0 bench OUT"

# Ask once and hand SEED to every shard: they may start on both sides of midnight.
seed() {
    echo "${SEED:-$(date -u +%Y%m%d)}"
}

shard() {
    local part=$1 out=$2
    shift 2
    local own=$out/shard-${part%/*} corpus_option=()
    find_program
    # A copy, so that a shard which starts late starts from the same streams.
    if [[ -n ${CORPUS:-} ]]; then
        corpus_option=(--corpus "$own/corpus")
        mkdir -p -- "$CORPUS" "$own/corpus"
        cp -RL -- "$CORPUS/." "$own/corpus"
    fi
    exec "$BITSTOMP" run --profile nightly --seed "$(seed)" --shard "$part" --out "$own" \
        "${corpus_option[@]}" ${BASE:+--base "$BASE"} "$@"
}

merge() {
    local reports=("$1"/shard-*/report.json) status=0
    find_program
    # With no report at all, the program names the first that it misses.
    reporting "$1/merged" merge "${reports[@]:-$1/shard-1}" ${CORPUS:+--corpus "$CORPUS"} || status=$?
    if [[ -n ${CORPUS:-} ]] && ((status != 2)); then
        "$BITSTOMP" shrink --corpus "$CORPUS" ${BASE:+--base "$BASE"} || status=$((status ? status : $?))
    fi
    return "$status"
}

# One target's crash does not cost the others their turn.
fuzz() {
    local engine=$1 seconds=$2 out=$3 target status worst=0
    local targets=("${@:4}") outcomes=("✅ clean" "❌ crashed" "❌ could not run")
    if ((${#targets[@]} == 0)); then
        for target in "$scripts"/../fuzz/fuzz_targets/*.rs; do targets+=("$(basename "$target" .rs)"); done
    fi
    ((${#targets[@]} > 0)) || fail "there are no fuzz targets"
    "$scripts/install-fuzzer.sh" "$engine"
    printf '## %s, %s s per target\n\n' "$engine" "$seconds" | summarize
    for target in "${targets[@]}"; do
        status=0
        SEED=$(seed) "$scripts/fuzz.sh" "$engine" "$target" "$seconds" "$out/$engine/$target" || status=$?
        echo "- \`$target\`: ${outcomes[status]:-${outcomes[2]}}" | summarize
        worst=$((status > worst ? status : worst))
    done
    return "$worst"
}

proptest() {
    PROPTEST_RNG_SEED=$(seed) cargo test --manifest-path "$scripts/../Cargo.toml" \
        --package bitstomp-suite --features bitstomp/proptest --test property the_built_in_targets
}

# Each benchmark that needs only stable Rust. One fails if it cannot run; no figure is judged.
bench() {
    local out=$1 corpus=${BITSTOMP_SHARED:-$scripts/../../shared}/corpora program worst=0
    program=$(build_program --release --manifest-path "$scripts/../Cargo.toml" --package bitstomp-bench)
    mkdir -p -- "$out"
    if [[ ! -d $corpus ]]; then
        corpus=$out/corpus
        mkdir -p -- "$corpus"
        cat "$scripts"/../docs/*.md >"$corpus/manual"
    fi
    measure prove prove
    measure faults faults --contenders quick,stomps --trials 1 --fresh --results "$out/faults.jsonl"
    measure subjects subjects --contenders bitstomp --seeds 1 --fresh --results "$out/subjects.jsonl"
    measure ratio-bugs ratio-bugs
    measure speed speed --corpus "$corpus" --rounds 3
    measure tables tables --corpus "$corpus"
    measure lz-finders lz finders "$corpus"
    measure lz-sizes lz sizes "$corpus"
    return "$worst"
}

# measure NAME ARGUMENT...: one part of `bench`, whose variables it uses.
measure() {
    local outcome="✅ ran"
    "$program" "${@:2}" | tee "$out/$1.md" || outcome="❌ failed" worst=1
    echo "- \`$1\`: $outcome" | summarize
}

case ${1:-} in
seed | proptest) (($# == 1)) ;;
shard) (($# >= 3)) ;;
merge | bench) (($# == 2)) ;;
fuzz) (($# >= 4)) ;;
*) false ;;
esac || fail "$usage"
"$@"
