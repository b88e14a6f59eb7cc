"""The study's 21 published methods."""
