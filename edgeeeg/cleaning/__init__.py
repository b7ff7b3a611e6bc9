"""Filters, channel quality, whitening and the wearer's baseline."""
