"""Calibrating the BCI from the live page."""
