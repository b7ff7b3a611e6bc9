"""Boots the bundle on an emulated Raspberry Pi. Run it through tools/check_boot.sh."""
