"""The commands of `orchestrate`. Each imports its heavy libraries only when it runs."""
