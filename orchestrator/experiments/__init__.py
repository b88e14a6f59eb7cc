"""Submitting, following and looking up runs."""
