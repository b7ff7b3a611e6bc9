# shellcheck shell=bash
# Functions that make wheels for a 64-bit Pi on another machine.
shopt -s inherit_errexit
cache=${EDGEEEG_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/edgeeeg}
oldest_glibc=2.36 # Raspberry Pi OS Bookworm's

# cross COMMAND...: with setuptools compiling for the Pi. Without UV_NO_CACHE, uv would remember
# this machine's Python as an ARM one, and spoil the checkout's environment.
cross() {
    CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared -s" \
        _PYTHON_HOST_PLATFORM=linux-aarch64 UV_NO_CACHE=1 "$@"
}

# check_glibc WHEEL: a newer machine's compiler may ask for more than the Pi has.
check_glibc() {
    local newest
    newest=$({ unzip -p "$1" '*.so' | grep -aoP 'GLIBC_\K[0-9.]+' || true; echo $oldest_glibc; } |
        sort --version-sort | tail -n 1)
    [[ $newest == "$oldest_glibc" ]] && return
    echo "error: ${1##*/} needs glibc $newest, which a Pi may lack: build on Debian 12" >&2
    return 1
}

# build_program CHECKOUT FOLDER: our wheel, from a copy, since a build/ may hold older modules.
build_program() {
    local copy
    copy=$(mktemp -d)
    tar -c --exclude='*.so' --exclude=__pycache__ -C "$1" pyproject.toml README.md LICENSE edgeeeg hw |
        tar -x -C "$copy"
    cross uv build --quiet --wheel --no-create-gitignore --out-dir "$2" "$copy"
    rm -rf "$copy"
    check_glibc "$2"/edgeeeg-*.whl
}

# dependencies CHECKOUT DEBIAN PYTHON: prints a cached folder of all the other wheels.
dependencies() {
    local pins folder
    pins=$(pinned "$1" "$3")
    folder=$cache/wheels-$3-$(sha256sum <<<"$pins" | cut -c -12)
    if [[ ! -d $folder ]]; then
        rm -rf "$folder.part"
        mkdir -p "$folder.part"
        fetch_wheels "$pins" "$2" "$3" "$folder.part" >&2
        mv "$folder.part" "$folder"
    fi
    echo "$folder"
}

# pinned CHECKOUT PYTHON: the versions of uv.lock, as a Pi would choose among them.
pinned() {
    uv export --quiet --project "$1" --frozen --no-dev --no-emit-project --no-hashes \
        --extra helmet --extra lsl |
        uv pip compile --quiet - --no-deps --no-annotate --no-header --python-version "$2" \
            --python-platform "aarch64-manylinux_${oldest_glibc/./_}"
    # BrainFlow imports pkg_resources, which later setuptools lack.
    printf '%s\n' RPi.GPIO==0.7.1 rpi-lgpio==0.6 lgpio==0.2.2.0 pip==25.2 setuptools==79.0.1
}

# fetch_wheels PINS DEBIAN PYTHON FOLDER
fetch_wheels() {
    local unbuilt='^(spidev|RPi.GPIO|lgpio)==' platforms=(--platform manylinux2014_aarch64)
    local minor
    for minor in $(seq 17 "${oldest_glibc#2.}"); do
        platforms+=(--platform "manylinux_2_${minor}_aarch64")
    done
    uv tool run --quiet pip download --quiet --no-deps --only-binary :all: --python-version "$3" \
        "${platforms[@]}" --dest "$4" --requirement <(grep -Ev "$unbuilt" <<<"$1")
    compile_wheels "$(grep -E "$unbuilt" <<<"$1")" "$2" "$3" "$4"
}

# compile_wheels PINS DEBIAN PYTHON FOLDER: against the headers of that Debian's Python for arm64.
compile_wheels() {
    local tag=cp${3/./} work wheel
    work=$(mktemp -d)
    mmdebstrap --quiet --mode=chrootless --variant=extract --arch=arm64 \
        --include="libpython$3-dev" "$2" "$work/debian"
    # PYPI makes lgpio link its library in. RPi.GPIO defines variables in headers, hence -fcommon.
    PYPI=1 SETUPTOOLS_EXT_SUFFIX=.cpython-${3/./}-aarch64-linux-gnu.so \
        CFLAGS="-O2 -fcommon -I$work/debian/usr/include/python$3 -idirafter $work/debian/usr/include" \
        cross uv tool run --quiet pip wheel --quiet --no-deps --no-cache-dir --wheel-dir "$work" \
        --no-binary spidev,RPi.GPIO,lgpio --requirement <(echo "$1")
    for wheel in "$work"/*.whl; do
        check_glibc "$wheel"
        uv tool run --quiet wheel tags --remove --python-tag "$tag" --abi-tag "$tag" "$wheel"
    done
    mv "$work"/*.whl "$4"
    rm -rf "$work"
}
