"""Imagined movements, turned into commands."""
