"""What finds good schedules."""

from instances.moved import former_module

__getattr__ = former_module(__name__)
