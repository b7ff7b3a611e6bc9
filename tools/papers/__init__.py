"""The published experiments, repeated with edgeeeg."""
