"""The helmet's log: a folder per start, which survives a power cut. See docs/log-format.md."""
