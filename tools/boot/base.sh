#!/usr/bin/env bash
# Makes FOLDER/root, a Debian 12 for arm64 with Python but no pip and no compiler, and beside it the
# kernel, device tree and initramfs with which qemu's Pi 3 boots it.
set -euo pipefail
folder=$1
here=$(cd "$(dirname "$0")" && pwd)
root=$folder/root
unpacked=$folder/unpacked
packages=(systemd-sysv udev dbus kmod e2fsprogs dosfstools passwd libstdc++6 python3)
for_the_card=(bcm2835 sdhci_iproc bcm2835_dma clk_raspberrypi crc32c_generic ext4)
for_the_rest=(dwc2 phy_generic ftdi_sio vfat nls_cp437 nls_ascii autofs4 i2c_dev)

mkdir -p "$folder"
"$here/as_arm.sh" mmdebstrap --quiet --mode=unshare --skip=check/qemu --arch=arm64 \
    --variant=essential --include="${packages[*]}" \
    --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --dpkgopt='path-exclude=/usr/share/man/*' bookworm "$root"

# The kernel is only unpacked. Its own scripts would take minutes, and add drivers that hang qemu.
mmdebstrap --quiet --mode=chrootless --variant=extract --arch=arm64 \
    --include=linux-image-arm64,busybox-static bookworm "$unpacked"
version=$(basename "$unpacked"/lib/modules/*)
cp "$unpacked/boot/vmlinuz-$version" "$folder/kernel"
cp "$unpacked/usr/lib/linux-image-$version/broadcom/bcm2837-rpi-3-b.dtb" "$folder/pi.dtb"
depmod --basedir "$unpacked" "$version"

copy_modules() {
    local target=$1
    shift
    mkdir -p "$target/lib/modules/$version"
    cp "$unpacked/lib/modules/$version"/modules.{order,builtin*} "$target/lib/modules/$version"
    modprobe --dirname "$unpacked" --set-version "$version" --show-depends --all "$@" |
        sed -n "s|^insmod $unpacked/\([^ ]*\).*|\1|p" | sort -u |
        (cd "$unpacked" && xargs cp --parents --target-directory "$target")
    depmod --basedir "$target" "$version"
}
copy_modules "$root/usr" "${for_the_rest[@]}"
copy_modules "$folder/initramfs" "${for_the_card[@]}"

cd "$folder/initramfs"
mkdir bin dev card
cp "$unpacked/bin/busybox" bin
cat >init <<END
#!/bin/busybox sh
busybox mount -t devtmpfs dev /dev
busybox modprobe -a ${for_the_card[*]}
until [ -e /dev/mmcblk0p2 ]; do busybox sleep 0.1; done
busybox mount -t ext4 -o ro /dev/mmcblk0p2 /card
exec busybox switch_root /card /sbin/init
END
chmod +x init
find . | cpio --quiet --create --format=newc >"$folder/initramfs.cpio"
rm -rf "$unpacked" "$folder/initramfs"
touch "$folder/done"
