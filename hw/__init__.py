"""Buses, chips and boards: bytes in, counts out."""
