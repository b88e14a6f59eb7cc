"""Numba's decorators and cache."""
