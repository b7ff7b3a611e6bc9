"""One reader per file format, and the helmet's log."""
