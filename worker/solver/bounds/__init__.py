"""What proves that no schedule is better."""

from instances.moved import former_module

__getattr__ = former_module(__name__)
