#!/usr/bin/env bash
# card.sh fresh|earlier BUNDLE FOLDER makes FOLDER/card.img, with the kernel's files beside it.
# On a fresh card the bundle is installed. The other has the earlier release, and the bundle in /root.
set -euo pipefail
kind=$1 bundle=$2 folder=$3
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tools/boot/cross.sh
source "$here/cross.sh"
earlier=933d56d
base=$cache/base-$(sha256sum <"$here/base.sh" | cut -c -12)
root=$folder/root

in_card() {
    "$here/as_arm.sh" unshare --net --root="$root" --mount-proc \
        env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$@"
}

as_the_imager_leaves_it() {
    cp --archive "$base/root" "$root"
    mkdir "$root/boot/firmware"
    printf 'dtparam=audio=on\n[pi5]\ndtoverlay=nospi10\n' >"$root/boot/firmware/config.txt"
    echo "root=/dev/mmcblk0p2 rootfstype=ext4 fsck.repair=yes rootwait" >"$root/boot/firmware/cmdline.txt"
    cat >"$root/etc/fstab" <<END
/dev/mmcblk0p1 /boot/firmware vfat defaults 0 2
/dev/mmcblk0p2 / ext4 defaults,noatime 0 1
END
    cp "$bundle" "$root/root/edgeeeg-pi.run"
}

add_the_checks_own() {
    cp "$here/agent.py" "$root/root"
    cat >"$root/etc/systemd/system/agent.service" <<END
[Unit]
BindsTo=dev-ttyS1.device
After=dev-ttyS1.device
[Service]
ExecStart=/usr/bin/python3 -I /root/agent.py
StandardInput=tty
TTYPath=/dev/ttyS1
[Install]
WantedBy=multi-user.target
END
    systemctl --quiet --root="$root" enable agent.service
    systemctl --quiet --root="$root" mask {serial-getty@,getty@,getty-static,systemd-binfmt}.service
    # qemu's FTDI chip is an FT232 and the dongle's an FT231X, which differ only in this number.
    sed s/6015/6001/ "$here/../../systemd/70-edgeeeg.rules" >"$root/etc/udev/rules.d/71-qemu.rules"
}

# Its own installer does all but compile, for which this card has no tools.
install_earlier() {
    local venv=$root/opt/edgeeeg wheels
    mkdir "$root/root/earlier"
    git -C "$here/../.." archive "$earlier" | tar -x -C "$root/root/earlier"
    build_program "$root/root/earlier" "$folder"
    wheels=$(dependencies "$root/root/earlier" bookworm 3.11)
    in_card python3 -m venv --without-pip /opt/edgeeeg
    uv pip install --quiet --python 3.11 --python-platform aarch64-manylinux_2_36 --no-index \
        --compile-bytecode --link-mode copy --find-links "$wheels" \
        --target "$venv/lib/python3.11/site-packages" "$(echo "$folder"/edgeeeg-*.whl)[helmet]"
    sed '1c#!/opt/edgeeeg/bin/python3' "$venv/lib/python3.11/site-packages/bin/edgeeeg" |
        install /dev/stdin "$venv/bin/edgeeeg"
    ln -s /usr/bin/true "$venv/bin/pip"
    ln -s /usr/bin/true "$root/usr/local/bin/apt-get"
    ln -s /usr/bin/true "$root/usr/local/bin/udevadm"
    ln -s /proc/self/fd/0 "$root/dev/stdin"
    in_card SYSTEMD_OFFLINE=1 /root/earlier/systemd/install.sh cyton --web
    rm -r "$root/usr/local/bin"/{apt-get,udevadm} "$root/root/earlier" "$folder"/edgeeeg-*.whl
}

# The third partition has no file system. Through it, the check gets files out of the running Pi.
write_card() {
    local card=$folder/card.img
    truncate --size 2G "$card"
    printf '%s\n' 1M,32M,c 33M,1900M,L 1933M,,L | sfdisk --quiet "$card"
    mformat -i "$card@@1M" -T 65536 -h 64 -s 32 ::
    mcopy -i "$card@@1M" "$root/boot/firmware"/* ::
    rm "$root/boot/firmware"/*
    mkfs.ext4 -q -d "$root" -E offset=$((33 << 20)),lazy_itable_init=0 "$card" 1900M
}

if [[ ! -e $base/done ]]; then
    rm -rf "$base"
    "$here/base.sh" "$base"
fi
rm -rf "$folder"
mkdir -p "$folder"
as_the_imager_leaves_it
add_the_checks_own
case $kind in
fresh) in_card sh /root/edgeeeg-pi.run cyton --web ;;
earlier) install_earlier ;;
esac
write_card
rm -rf "$root"
cp "$base"/{kernel,pi.dtb,initramfs.cpio} "$folder"
