# shellcheck shell=bash
# For the steps that run the scripts. Source it from the root.

# shellcheck source=scripts/common.sh
source scripts/common.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export GITHUB_STEP_SUMMARY=$scratch/summary.md

# install_packages DEBIAN_PACKAGE...: installs those that are missing. Needs root.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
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
