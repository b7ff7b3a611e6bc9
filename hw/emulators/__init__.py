"""Chips faked at the level of registers and bytes, under the real drivers."""
