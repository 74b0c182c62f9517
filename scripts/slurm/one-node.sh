#!/usr/bin/env bash
# Starts a one-node Slurm, runs a command that can submit to it, and exits with that command's status.
#
# The cluster has network, host-name and process namespaces of its own. It listens only on their
# loopback, leaves any other Slurm alone, and ends with the command.
# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../common.sh"

node=bitstomp-node
# The name resolver ignores a family whose only address is 127.0.0.1.
address=127.0.0.2

if (($$ != 1)) || [[ -z ${BITSTOMP_SLURM_STATE:-} ]]; then
    (($# > 0)) || fail "usage: $0 COMMAND [ARGUMENT...]"
    ((EUID == 0)) || fail "a private Slurm needs root"
    for program in slurmctld slurmd sbatch munged ip unshare; do
        command -v "$program" >/dev/null ||
            fail "$program was not found; install slurmctld, slurmd, slurm-client, munge and iproute2"
    done
    BITSTOMP_SLURM_STATE=$(mktemp -d)
    export BITSTOMP_SLURM_STATE
    trap 'rm -rf "$BITSTOMP_SLURM_STATE"' EXIT
    unshare --net --uts --pid --mount-proc --kill-child "$0" "$@"
    exit
fi

state=$BITSTOMP_SLURM_STATE
hostname "$node"
ip link set lo up
ip address add "$address/8" dev lo

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=bitstomp
SlurmctldHost=$node($address)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
# A small machine still runs several shards at once.
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=$address CPUs=$(($(nproc) > 4 ? $(nproc) : 4))
PartitionName=all Nodes=$node Default=YES
END

# munged wants a socket that every user can reach.
chmod 755 "$state"
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munged.pid" \
    --log-file "$state/munged.log" --seed-file "$state/munged.seed" --origin "$address"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D >"$state/slurmd.log" 2>&1 &

until [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]; do
    if ((SECONDS > 120)); then
        tail -n 20 "$state"/*.log >&2
        fail "Slurm did not start"
    fi
    sleep 0.5
done
# Not by exec: as process 1, this shell collects the daemons' orphans.
"$@"
exit
