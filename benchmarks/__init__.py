"""Timings and simulation studies. `python -m benchmarks` runs the timings."""
