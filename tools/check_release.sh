#!/usr/bin/env bash
# Builds the sdist, the wheel and the Pi's bundle, and uses them and a git URL as someone outside would.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$checkout" source
uv build --quiet --out-dir dist source  # the wheel is built from the sdist
ls dist

for origin in dist/*.whl "git+file://$checkout"; do
    rm -rf venv demo replay
    uv venv --quiet venv
    uv pip install --quiet --python venv "$origin"
    venv/bin/edgeeeg demo --out demo
    venv/bin/edgeeeg replay demo/eeg.bdf --baseline 20 --out replay
    grep -Eq '"kernel": "(avx2|neon|plain)"' replay/summary.json
    coproc viewer { exec venv/bin/edgeeeg view replay --port 0; }
    read -r -t 60 address <&"${viewer[0]}"
    venv/bin/python - "$address" <<'END'
import sys
from urllib.request import ProxyHandler, Request, build_opener

page, secret = sys.argv[1].split("#")
opener = build_opener(ProxyHandler({}))
assert b"<canvas" in opener.open(page).read()
opener.open(Request(f"{page}api/status", headers={"Authorization": f"Bearer {secret}"}))
END
    kill "$!"
    wait "$!" || true
done

source/tools/check_bundle.sh "$(source/tools/build_bundle.sh dist)" demo/eeg.bdf
