"""Electrode positions and lead fields."""
