#!/usr/bin/env bash
# Runs a command, as root, where 64-bit ARM programs can be run too. They go through qemu-user by a
# binfmt_misc of a new user namespace (Linux 6.7 or later), so the machine's own is left alone.
set -euo pipefail

if [[ ${1:-} == --inside ]]; then
    shift
    mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
    exec "$@"
fi

# Only a process outside the namespace can give it all the users that a whole system has.
unshare --user sh -c 'until grep -q . /proc/self/gid_map; do sleep 0.05; done; exec "$@"' - \
    unshare --mount --pid --fork --kill-child --mount-proc "$0" --inside "$@" &
until [[ $(readlink "/proc/$!/ns/user") != "$(readlink /proc/self/ns/user)" ]]; do sleep 0.05; done
echo "0 0 65536" >"/proc/$!/uid_map"
echo "0 0 65536" >"/proc/$!/gid_map"
wait "$!"
