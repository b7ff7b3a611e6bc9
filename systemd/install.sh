#!/bin/sh
# Makes this Raspberry Pi a helmet. Run it again to upgrade.
#
#   sudo systemd/install.sh BOARD     the first time; BOARD names a file in examples/
#   sudo systemd/install.sh           once /etc/edgeeeg.toml exists
#   sudo systemd/install.sh --web     with either of those, also starts the live page at boot
#   sudo systemd/install.sh --undo    keeps the recordings and the configuration
set -eu

root=${EDGEEEG_ROOT:-} # for the tests
checkout=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/opt/edgeeeg
config=$root/etc/edgeeeg.toml
state=$root/var/lib/edgeeeg
command=$root/usr/local/bin/edgeeeg
unit=$root/etc/systemd/system/edgeeeg.service
web_unit=$root/etc/systemd/system/edgeeeg-web.service
network=$unit.d/amplifier.conf
rule=$root/etc/udev/rules.d/70-edgeeeg.rules
modules=$root/etc/modules-load.d/edgeeeg.conf
boot=$root/boot/firmware/config.txt

refuse() {
    echo "error: $1" >&2
    exit 2
}

# The library through which the configured board is read, if it is not one of our own.
library() {
    sed -nE 's/^[[:space:]]*kind[[:space:]]*=[[:space:]]*.(brainflow|lsl).*/\L\1/Ip' "$1"
}

install_program() {
    apt-get update
    apt-get install --yes gcc python3-dev python3-venv
    [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
    # In the checkout, pip would keep a build/, and install an older release's modules from it.
    copy=$(mktemp -d)
    trap 'rm -rf "$copy"' EXIT
    (cd "$checkout" && cp -R pyproject.toml README.md LICENSE edgeeeg hw "$copy")
    "$venv/bin/pip" install "${copy}[helmet${extra:+,$extra}]"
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

install_units() {
    install -D -m 644 "$checkout/systemd/edgeeeg.service" "$unit"
    install -D -m 644 "$checkout/systemd/edgeeeg-web.service" "$web_unit"
    rm -f "$network"
    [ -z "$extra" ] || install -D -m 644 "$checkout/systemd/amplifier.conf" "$network"
    systemctl daemon-reload
    systemctl enable edgeeeg.service
    [ -z "$web" ] || systemctl enable edgeeeg-web.service
    systemctl try-restart edgeeeg.service edgeeeg-web.service
}

set_up() {
    chosen=$config
    [ -f "$chosen" ] || chosen=$checkout/examples/$board.toml
    [ -f "$chosen" ] ||
        refuse "name the board: $(cd "$checkout/examples" && echo *.toml | sed 's/\.toml//g')"
    extra=$(library "$chosen")
    install_program
    add_user
    enable_buses
    if [ -f "$config" ]; then echo "Keeping $config."; else install -D -m 644 "$chosen" "$config"; fi
    install -D -m 644 "$checkout/systemd/70-edgeeeg.rules" "$rule"
    udevadm control --reload
    install_units
    echo "Installed. Name your electrodes in $config, and reboot."
    [ -z "$web" ] ||
        echo "sudo -u edgeeeg edgeeeg serve --address  shows the page's address and QR code."
}

undo() {
    for file in "$unit" "$web_unit"; do
        [ -f "$file" ] || continue
        systemctl stop "${file##*/}" # `disable --now` fails in a card's image, where nothing runs
        systemctl disable "${file##*/}"
    done
    rm -rf "$venv" "$command" "$unit" "$web_unit" "$network" "$rule" "$state-web"
    forget_buses
    # Whoever gets the user's number next must not get the recordings with it.
    [ ! -d "$state" ] || chown -R root:root "$state"
    ! id edgeeeg >/dev/null 2>&1 || userdel edgeeeg
    udevadm control --reload
    systemctl daemon-reload
    echo "Removed, but for $config and the recordings in $state."
}

action=set_up board='' web=''
for word; do
    case $word in
    -h | --help) sed -n '2,7s/^# \{0,1\}//p' "$0" && exit ;;
    --undo) action=undo ;;
    --web) web=yes ;;
    -*) refuse "unknown option $word: see $0 --help" ;;
    *) board=$word ;;
    esac
done
[ "$(id -u)" = 0 ] || refuse "run this with sudo"
umask 022
$action
