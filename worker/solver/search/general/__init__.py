"""The search for every objective and every rule of a shop."""
