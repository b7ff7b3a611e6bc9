#!/usr/bin/env bash
# Runs the tests on the lowest versions that pyproject.toml allows. Any arguments go to pytest.
# The tests' own tools are as new as those versions permit. FLOORS_VENV keeps the environment.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
venv=${FLOORS_VENV:-$scratch/venv}

uv pip compile --quiet pyproject.toml --all-extras --python-version 3.11 \
    --resolution lowest-direct --annotation-style line --no-header |
    sed -n '/edgeeeg/s/ *#.*//p' | tee "$scratch/floors.txt"
printf '%s\n' import-linter mypy ruff >"$scratch/linters.txt"
uv venv --quiet --allow-existing --python 3.11 "$venv"
uv pip install --quiet --python "$venv" --constraint "$scratch/floors.txt" --group dev --editable . \
    --excludes "$scratch/linters.txt"
PATH=$venv/bin:$PATH "$venv/bin/python" -m pytest "$@"
