#!/usr/bin/env bash
# Installs what scripts/fuzz.sh needs for one engine, unless it is there already.
set -euo pipefail

# need PROGRAM DEBIAN_PACKAGE
need() {
    command -v "$1" >/dev/null && return
    if [[ $EUID != 0 ]] || ! command -v apt-get >/dev/null; then
        echo "error: install $1 first; on Debian it is in the package $2" >&2
        exit 2
    fi
    apt-get update -qq
    apt-get install -y -qq "$2"
}

# install_tool NAME VERSION. Both tools only start other programs, so optimizing them gains nothing.
install_tool() {
    [[ $(cargo "$1" --version 2>/dev/null) == "cargo-$1 $2."* ]] ||
        CARGO_PROFILE_RELEASE_OPT_LEVEL=0 cargo install "cargo-$1" --version "^$2" --locked
}

case "$*" in
libfuzzer)
    need c++ g++
    install_tool fuzz 0.13
    ;;
afl)
    need make make
    install_tool afl 0.18
    # AFL++'s runtime is built once for each Rust version, and every subcommand fails without it.
    cargo afl locate-project --manifest-path "$(dirname "$0")/../Cargo.toml" >/dev/null 2>&1 ||
        cargo afl config --build --force
    ;;
*)
    echo "usage: $0 libfuzzer|afl" >&2
    exit 2
    ;;
esac
