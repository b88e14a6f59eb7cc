"""The pages of `orchestrate serve`: a thin layer over the Python API and the reports."""
