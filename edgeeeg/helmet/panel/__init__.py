"""What the helmet shows, sounds and hears from its button. Free of NumPy."""
