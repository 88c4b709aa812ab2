"""Measurements of speed, memory and statistical calibration. See docs/benchmarks.md."""
