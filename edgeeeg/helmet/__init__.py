"""The daemon, its screens and its doctor."""
