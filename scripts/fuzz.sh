#!/usr/bin/env bash
# Fuzzes a built-in target, or an example such as tile, and leaves crash files in OUT_DIR.
# Exits with 0 if there are none, 1 if there are some, and 2 if the fuzzer could not run.
#
#   SEED       the fuzzer's seed, of which the low 31 bits count (default: its own choice)
#   WORK_DIR   keeps the corpus from run to run (default: a temporary folder)
#   SANITIZER  for libfuzzer, such as address; needs nightly Rust (default: none)
set -Eeuo pipefail
shopt -s nullglob

fail() {
    echo "error: $*" >&2
    exit 2
}
trap 'exit 2' ERR

[[ $# == 4 ]] || fail "usage: $0 libfuzzer|afl TARGET SECONDS OUT_DIR"
engine=$1 target=$2 seconds=$3
[[ $engine =~ ^(libfuzzer|afl)$ ]] || fail "ENGINE is libfuzzer or afl, not '$engine'"
[[ $seconds =~ ^[1-9][0-9]{0,8}$ ]] || fail "SECONDS is a whole number above 0, not '$seconds'"
case ${SEED:-} in
'') seed= ;;
0[xX]*) [[ $SEED =~ ^..[0-9a-fA-F]+$ ]] && seed=$((SEED)) ;;
*) [[ $SEED =~ ^[0-9]+$ ]] && seed=$((10#$SEED)) ;;
esac || fail "SEED is a whole number, not '$SEED'"
# To libFuzzer, 0 means a random seed.
[[ -z $seed ]] || seed=$((seed & 0x7fffffff ? seed & 0x7fffffff : 0x7fffffff))

root=$(cd "$(dirname "$0")/.." && pwd)
package=fuzz
[[ -d $root/examples/$target/fuzz ]] && package=examples/$target/fuzz
[[ -f $root/$package/fuzz_targets/$target.rs ]] || fail "no target is named '$target'"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
work=${WORK_DIR:-$scratch}/$engine/$target
mkdir -p -- "$4" "$work"
out=$(realpath -- "$4") work=$(realpath -- "$work")
cd "$root"
# Starts from the versions that the main workspace is tested with.
[[ fuzz/Cargo.lock -nt Cargo.lock ]] || cp Cargo.lock fuzz/

# keep KIND FILE. The suffix tells `replay` the target.
keep() {
    cp -- "$2" "$out/$1-$(sha256sum <"$2" | cut -c1-16).$target"
}

run_libfuzzer() {
    local cargo=(cargo) sanitizer=${SANITIZER:-none} kind file
    [[ $sanitizer == none ]] || cargo+=(+nightly)
    "${cargo[@]}" fuzz build --fuzz-dir "$package" -s "$sanitizer" "$target" ||
        fail "cannot build $target; has scripts/install-fuzzer.sh libfuzzer been run?"
    "${cargo[@]}" fuzz run --fuzz-dir "$package" -s "$sanitizer" "$target" "$work" -- \
        -artifact_prefix="$scratch/" -max_total_time="$seconds" ${seed:+-seed="$seed"} \
        -verbosity=0 -print_final_stats=1 || status=$?
    for kind in crash timeout oom leak; do
        for file in "$scratch/$kind"-*; do keep "$kind" "$file"; done
    done
}

run_afl() {
    local host file
    host=$(rustc --print host-tuple)
    # With --target, build scripts and macros are not instrumented. Selecting every AFL++ package
    # gives their dependencies the same features, so that they share one build.
    cargo afl build --release --manifest-path fuzz/Cargo.toml -p '*-afl' --bin "$target" \
        --target "$host" --target-dir fuzz/target/afl ||
        fail "cannot build $target; has scripts/install-fuzzer.sh afl been run?"
    local program=fuzz/target/afl/$host/release/$target
    # In a container, AFL++ can neither tune the processor nor count on a free core.
    AFL_SKIP_CPUFREQ=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 \
        "$program" fuzz "$work" -V "$seconds" ${seed:+-s "$seed"} >"$scratch/log" 2>&1 || status=$?
    tail -n 15 "$scratch/log"
    for file in "$work"/default/crashes/id*; do keep crash "$file"; done
    for file in "$work"/default/hangs/id*; do keep timeout "$file"; done
    # AFL++ discards what the target prints.
    for file in "$out"/{crash,timeout}-*."$target"; do
        "$program" replay "$file" || true
        break
    done
}

status=0
"run_$engine"
crashes=("$out"/{crash,timeout,oom,leak}-*."$target")
if ((${#crashes[@]} > 0)); then
    echo "$engine on $target: crash files in $out: ${#crashes[@]}"
    exit 1
fi
((status == 0)) || fail "$engine ended with status $status, and left no crash file"
echo "$engine on $target: clean after $seconds s"
