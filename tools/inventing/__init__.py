"""Invented networks of any size, for the benchmarks."""
