"""Bounds and proofs for every objective and every rule of a shop."""
