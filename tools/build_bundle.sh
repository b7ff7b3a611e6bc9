#!/usr/bin/env bash
# Builds FOLDER/edgeeeg-VERSION-pi.run (in dist/ unless named), which makes a helmet of a 64-bit
# Raspberry Pi OS that has no compiler and no network. Run it on Debian 12, with uv and the packages
# gcc-aarch64-linux-gnu, libc6-dev-arm64-cross, mmdebstrap and swig.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/boot/cross.sh
source "$checkout/tools/boot/cross.sh"
out=$(realpath --canonicalize-missing "${1:-$checkout/dist}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
bundle=$scratch/bundle
mkdir -p "$out" "$bundle/wheels"

build_program "$checkout" "$bundle/wheels"
for system in bookworm:3.11 trixie:3.13; do
    wheels=$(dependencies "$checkout" "${system%:*}" "${system#*:}")
    cp -R "$wheels" "$bundle/wheels/python${system#*:}"
done
hardlink --quiet --ignore-time "$bundle/wheels" # tar then stores a wheel once for both
cp -R "$checkout"/{systemd,examples,pyproject.toml,LICENSE} "$bundle"

version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$checkout/pyproject.toml")
cat >"$scratch/run" <<'END'
#!/bin/sh
# edgeeeg for 64-bit Raspberry Pi OS: an archive, and these lines. Try: sudo sh THIS-FILE --help
folder=$(mktemp -d -p /var/tmp) || exit
trap 'rm -rf "$folder"' EXIT
if ! tail -n +11 "$0" | tar -xzm --no-same-owner -C "$folder"; then
    echo "error: $0 is damaged, or the card is full: copy it again" >&2
    exit 2
fi
sh "$folder/systemd/install.sh" "$@"
exit
END
tar --create --gzip --exclude=__pycache__ --mode=a+rX --directory "$bundle" . >>"$scratch/run"
install "$scratch/run" "$out/edgeeeg-$version-pi.run"
echo "$out/edgeeeg-$version-pi.run"
