#!/usr/bin/env bash
# check_bundle.sh BUNDLE RECORDING runs the bundle's wheels under qemu-user, on each Python that they
# are for. The recording is the demo's. tools/check_boot.sh does far more, in far more time.
set -euo pipefail
bundle=$1 recording=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
tail -n +11 "$bundle" | tar -xz -C "$scratch"

if find "$scratch/wheels" | grep -Ei '/(mne|matplotlib|scipy)-'; then
    echo "a helmet must not need these" >&2
    exit 1
fi

# As a Pi 4: on qemu's default processor, which has every feature, NumPy's solver fails.
arm_python() {
    local libraries=$root/usr/lib/aarch64-linux-gnu:$root/lib/aarch64-linux-gnu
    PYTHONHOME=$root/usr PYTHONPATH=$root/packages qemu-aarch64 -cpu cortex-a72 \
        "$(find "$root" -type f -name ld-linux-aarch64.so.1)" --library-path "$libraries" \
        "$root/usr/bin/python$python" -P "$@"
}

for system in bookworm:3.11 trixie:3.13; do
    python=${system#*:} root=$scratch/${system%:*}
    mmdebstrap --quiet --mode=chrootless --variant=extract --arch=arm64 \
        --include="python$python,libstdc++6" "${system%:*}" "$root"
    uv pip install --quiet --no-index --find-links "$scratch/wheels/python$python" \
        --python-version "$python" --python-platform aarch64-manylinux_2_36 --target "$root/packages" \
        "$(echo "$scratch"/wheels/edgeeeg-*.whl)[helmet,lsl]" RPi.GPIO lgpio
    arm_python - <<'END'
import _lgpio, gpiod, spidev
from edgeeeg.kernel.native import Native

Native()
try:
    import RPi.GPIO
except RuntimeError as error:  # its compiled part has loaded, and looked round
    assert "Raspberry Pi" in str(error), error
END
done

arm_python -m edgeeeg replay "$recording" --baseline 20 --no-report --out "$scratch/replay"
grep -q '"kernel": "neon"' "$scratch/replay/summary.json"
echo "The bundle's NEON kernel found sources in $(grep -c pos_mm "$scratch/replay/sources.jsonl") updates."
grep -q pos_mm "$scratch/replay/sources.jsonl"
