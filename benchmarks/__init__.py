"""Studies of speed, scale and the papers' results. Run one with ``python -m benchmarks.NAME``."""
