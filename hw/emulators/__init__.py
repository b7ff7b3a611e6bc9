"""Fake chips at the level of registers and bytes, for the real drivers to run on."""
