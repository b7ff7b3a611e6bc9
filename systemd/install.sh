#!/bin/sh
# Makes this Raspberry Pi a helmet. Run it again to upgrade.
#
#   sudo systemd/install.sh BOARD     the first time; BOARD names a file in examples/
#   sudo systemd/install.sh           once /etc/edgeeeg.toml exists
#   sudo systemd/install.sh --undo    keeps the recordings and the configuration
set -eu

root=${EDGEEEG_ROOT:-} # for the tests
checkout=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/opt/edgeeeg
config=$root/etc/edgeeeg.toml
state=$root/var/lib/edgeeeg
command=$root/usr/local/bin/edgeeeg
unit=$root/etc/systemd/system/edgeeeg.service
rule=$root/etc/udev/rules.d/70-edgeeeg.rules
modules=$root/etc/modules-load.d/edgeeeg.conf
boot=$root/boot/firmware/config.txt

refuse() {
    echo "error: $1" >&2
    exit 2
}

install_program() {
    apt-get install --yes gcc python3-dev python3-venv
    [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
    "$venv/bin/pip" install "${checkout}[helmet]"
    # Both of these import as RPi.GPIO, and only rpi-lgpio can drive a Pi 5.
    wanted=RPi.GPIO other=rpi-lgpio
    if grep -aqs bcm2712 "$root/proc/device-tree/compatible"; then
        wanted=rpi-lgpio other=RPi.GPIO
        apt-get install --yes liblgpio-dev swig
    fi
    "$venv/bin/pip" uninstall --yes --quiet "$other" "$wanted"
    "$venv/bin/pip" install "$wanted"
    mkdir -p "$(dirname "$command")"
    ln -sf "$venv/bin/edgeeeg" "$command"
}

add_user() {
    for group in spi gpio i2c dialout; do groupadd --force --system "$group"; done
    id edgeeeg >/dev/null 2>&1 ||
        useradd --system --user-group --home-dir /var/lib/edgeeeg --shell /usr/sbin/nologin edgeeeg
    usermod --append --groups spi,gpio,i2c,dialout edgeeeg
    install -d -m 750 "$state"
    chown -R edgeeeg:edgeeeg "$state"
}

forget_buses() {
    [ ! -f "$boot" ] || sed -i '/^# edgeeeg begin$/,/^# edgeeeg end$/d' "$boot"
    rm -f "$modules"
}

enable_buses() {
    forget_buses
    echo i2c-dev | install -D -m 644 /dev/stdin "$modules"
    if [ ! -f "$boot" ]; then
        echo "warning: there is no $boot, so turn SPI and I2C on yourself" >&2
        return
    fi
    [ -z "$(tail -c 1 "$boot")" ] || echo >>"$boot"
    cat >>"$boot" <<END
# edgeeeg begin
[all]
dtparam=spi=on
dtparam=i2c_arm=on
dtparam=i2c_arm_baudrate=400000
# edgeeeg end
END
}

set_up() {
    example=$checkout/examples/$1.toml
    [ -f "$config" ] || [ -f "$example" ] ||
        refuse "name the board: pieeg-8, pieeg-16, ads1299, cyton or cyton-daisy"
    install_program
    add_user
    enable_buses
    if [ -f "$config" ]; then echo "Keeping $config."; else install -D -m 644 "$example" "$config"; fi
    install -D -m 644 "$checkout/systemd/70-edgeeeg.rules" "$rule"
    install -D -m 644 "$checkout/systemd/edgeeeg.service" "$unit"
    udevadm control --reload
    systemctl daemon-reload
    systemctl enable edgeeeg.service
    systemctl try-restart edgeeeg.service
    echo "Installed. Name your electrodes in $config, and reboot."
}

undo() {
    [ ! -f "$unit" ] || systemctl disable --now edgeeeg.service
    rm -rf "$venv" "$command" "$unit" "$rule"
    forget_buses
    # Whoever gets the user's number next must not get the recordings with it.
    [ ! -d "$state" ] || chown -R root:root "$state"
    ! id edgeeeg >/dev/null 2>&1 || userdel edgeeeg
    udevadm control --reload
    systemctl daemon-reload
    echo "Removed, but for $config and the recordings in $state."
}

case ${1:-} in
-h | --help) sed -n '2,6s/^# \{0,1\}//p' "$0" && exit ;;
--undo) action=undo ;;
-*) refuse "unknown option $1: see $0 --help" ;;
*) action=set_up ;;
esac
[ "$(id -u)" = 0 ] || refuse "run this with sudo"
umask 022
$action "${1:-}"
