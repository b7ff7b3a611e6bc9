"""Benchmarks, the papers' experiments, and the builder of the template head."""
