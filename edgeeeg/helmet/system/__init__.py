"""Sockets, forks and systemd."""
