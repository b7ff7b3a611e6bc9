#!/usr/bin/env bash
# Builds the bundle, installs it on a card, and boots that on an emulated Raspberry Pi. See --help.
# It needs root on Debian 12 with Linux 6.7 or later, and uv. ~/.cache/edgeeeg keeps what it fetches.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
    cpio e2fsprogs fdisk gcc-aarch64-linux-gnu git kmod libc6-dev-arm64-cross mmdebstrap
    mtools qemu-system-arm qemu-user-static swig systemd unzip
)
if ! dpkg --status "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi
exec uv run python -m tools.boot "$@"
