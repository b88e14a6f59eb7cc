"""Other known methods, to compare with."""

from instances.moved import former_module

__getattr__ = former_module(__name__)
