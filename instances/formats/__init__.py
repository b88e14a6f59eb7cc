"""Instances and schedules as files."""

from instances.moved import keep_old_paths

keep_old_paths()
