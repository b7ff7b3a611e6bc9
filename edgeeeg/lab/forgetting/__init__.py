"""Erasing all that is one wearer's, on cards, on sticks and in seasons."""
