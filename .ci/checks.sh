# shellcheck shell=bash
# What the steps share. Source it from the root.

# shellcheck source=scripts/common.sh
source scripts/common.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export GITHUB_STEP_SUMMARY=$scratch/summary.md
# A test fails, and does not skip, if it lacks a program or a shared file.
export BITSTOMP_SKIP_NOTHING=1

# Optimizing the engine takes over a minute, and each choice of packages or features compiles it
# anew. So it is optimized twice: for `cargo test --workspace`, and for the release program. Every
# other build comes after a call of this, and shares one folder.
build_unoptimized() {
    export CARGO_TARGET_DIR=${scripts%/*}/target/unoptimized
    export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false
}

# install_packages DEBIAN_PACKAGE...: installs those that are missing. Needs root.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    # Steps run side by side, and apt does not wait for its turn.
    flock "$scripts" apt-get update -qq
    DEBIAN_FRONTEND=noninteractive flock "$scripts" \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# expect STATUS PATTERN COMMAND...: checks how a command ends and what it prints, which is shown only
# if that is wrong.
expect() {
    local wanted=$1 pattern=$2 status=0
    shift 2
    "$@" >"$scratch/log" 2>&1 || status=$?
    if ((status != wanted)) || ! grep -Eq -- "$pattern" "$scratch/log"; then
        cat "$scratch/log"
        fail "wanted status $wanted and /$pattern/, got status $status, from: $*"
    fi
    echo "ok: ${*%%$'\n'*}" | cut -c 1-160
}
