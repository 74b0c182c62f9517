#!/usr/bin/env bash
# Gives built-in targets their libFuzzer and AFL++ entry points, and lists every entry point in
# fuzz/Cargo.toml. With no name it only rewrites that list, which also settles a merge conflict there.
set -euo pipefail
export LC_ALL=C
cd "$(dirname "$0")/../fuzz"

for name; do
    [[ $name =~ ^[a-z0-9][a-z0-9-]*$ ]] || {
        echo "usage: $0 [NAME...], where a name has lower-case letters, digits and dashes" >&2
        exit 2
    }
done

for name; do
    cat >"fuzz_targets/$name.rs" <<END
//! libFuzzer on the \`$name\` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
END
    cat >"afl/src/bin/$name.rs" <<END
//! AFL++ on the \`$name\` target.

bitstomp::afl!(bitstomp_suite::targets());
END
done

manifest=$(
    sed '/^# scripts\/add-fuzz-target.sh writes the rest/q' Cargo.toml
    for file in fuzz_targets/*.rs; do
        printf '\n[[bin]]\nname = "%s"\npath = "%s"\n' "$(basename "$file" .rs)" "$file"
    done
)
printf '%s\n' "$manifest" >Cargo.toml
