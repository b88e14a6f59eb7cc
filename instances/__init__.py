"""The problem: instances, schedules and their checker, grids and file formats."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from instances.instance import Instance as Instance
    from instances.schedule import Schedule as Schedule
else:

    def __getattr__(name: str) -> object:
        # On first use, so that `orchestrate --help` does not wait for NumPy.
        if name not in ("Instance", "Schedule"):
            raise AttributeError(f"module 'instances' has no attribute {name!r}")
        return getattr(importlib.import_module(f"instances.{name.lower()}"), name)
