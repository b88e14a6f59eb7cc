"""Plans as rows: checking them, explaining them, and what is left of one when things change."""
