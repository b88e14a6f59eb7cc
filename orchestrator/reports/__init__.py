"""Reports, computed from stored results alone."""
