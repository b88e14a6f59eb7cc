"""A report's figures. Each is a function that draws on a matplotlib axes."""
