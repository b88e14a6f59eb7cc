"""The problem: instances, schedules and their checker, grids and file formats."""
