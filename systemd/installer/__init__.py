"""The helmet's installer. It runs on the Pi's own Python, so it uses the standard library alone."""
