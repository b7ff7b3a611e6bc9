#!/bin/sh
# Makes this Raspberry Pi a helmet, upgrades it, or goes back. See --help.
PYTHONPATH=$(dirname "$(readlink -f "$0")") exec python3 -B -P -m installer "$@"
