"""Scheduling of two-stage assembly shops, and experiments on it."""
