"""Scheduling of two-stage assembly shops, and experiments on it.

Each name is imported on first use, so that the command line and solver processes start quickly.
"""

import importlib
from typing import TYPE_CHECKING

from orchestrator.own_packages import claim_own_packages

claim_own_packages()
importlib.import_module("instances.moved").keep_old_paths()

if TYPE_CHECKING:
    from instances.calendar import Calendar as Calendar
    from instances.calendar import Shift as Shift
    from instances.checker import find_faults as find_faults
    from instances.errors import InputError as InputError
    from instances.errors import InputWarning as InputWarning
    from instances.errors import WorkError as WorkError
    from instances.formats.files import read_instance as read_instance
    from instances.formats.files import read_instances as read_instances
    from instances.formats.files import write_instances as write_instances
    from instances.generator import generate as generate
    from instances.grid import Grid as Grid
    from instances.instance import Instance as Instance
    from instances.schedule import Schedule as Schedule
    from orchestrator.checking import check as check
    from orchestrator.experiments.history import compare as compare
    from orchestrator.experiments.history import copy as copy
    from orchestrator.experiments.history import delete as delete
    from orchestrator.experiments.history import runs as runs
    from orchestrator.experiments.history import show as show
    from orchestrator.experiments.submitting import cancel as cancel
    from orchestrator.experiments.submitting import resume as resume
    from orchestrator.experiments.submitting import status as status
    from orchestrator.experiments.submitting import submit as submit
    from orchestrator.plots.gantt import plot_gantt as plot_gantt
    from orchestrator.replanned import Replanned as Replanned
    from orchestrator.replanning import replan as replan
    from orchestrator.reports.api import plot_arpd as plot_arpd
    from orchestrator.reports.api import plot_efficiency as plot_efficiency
    from orchestrator.reports.api import plot_intervals as plot_intervals
    from orchestrator.reports.api import plot_profile as plot_profile
    from orchestrator.reports.api import report as report
    from orchestrator.reports.api import results as results
    from orchestrator.reports.api import statistics as statistics
    from orchestrator.result import Result as Result
    from orchestrator.solving import evaluate as evaluate
    from orchestrator.solving import solve as solve
    from storage.progress import Progress as Progress
    from worker.solver.evaluators import makespan_of as makespan_of
    from worker.solver.evaluators import schedule_of as schedule_of
    from worker.solver.evaluators import schedule_of_orders as schedule_of_orders
    from worker.solver.evaluators import value_of as value_of
    from worker.solver.plugin_loading import load_plugins as load_plugins
    from worker.solver.plugins import method as method
    from worker.version import __version__ as __version__
else:
    _HOMES = {
        name: module
        for module, names in {
            "instances.calendar": "Calendar Shift",
            "instances.checker": "find_faults",
            "instances.errors": "InputError InputWarning WorkError",
            "instances.formats.files": "read_instance read_instances write_instances",
            "instances.generator": "generate",
            "instances.grid": "Grid",
            "instances.instance": "Instance",
            "instances.schedule": "Schedule",
            "orchestrator.experiments.history": "compare copy delete runs show",
            "orchestrator.plots.gantt": "plot_gantt",
            "orchestrator.reports.api": "plot_arpd plot_efficiency plot_intervals plot_profile "
            "report results statistics",
            "orchestrator.checking": "check",
            "orchestrator.replanned": "Replanned",
            "orchestrator.replanning": "replan",
            "orchestrator.result": "Result",
            "orchestrator.solving": "evaluate solve",
            "orchestrator.experiments.submitting": "cancel resume status submit",
            "storage.progress": "Progress",
            "worker.solver.evaluators": "makespan_of schedule_of schedule_of_orders value_of",
            "worker.solver.plugin_loading": "load_plugins",
            "worker.solver.plugins": "method",
            "worker.version": "__version__",
        }.items()
        for name in names.split()
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'orchestrator' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
