"""Track brain sources from EEG. What is listed here is the public interface; the rest is private.

Names load on first use, because two of the daemon's three processes must not import NumPy.
"""

__version__ = "0.1.0"
