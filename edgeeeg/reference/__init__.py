"""Keeping watch: tracking and judging against a reference, and choosing that reference."""
