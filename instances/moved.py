"""Keeps the import paths and names of earlier releases working."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import ModuleType
from typing import Any

#: A module's old path and its new one.
MOVED = {
    "instances.formats.cells": "instances.formats.spreadsheets.cells",
    "instances.formats.delimited": "instances.formats.spreadsheets.delimited",
    "instances.formats.job_table": "instances.formats.spreadsheets.job_table",
    "instances.formats.settings": "instances.formats.spreadsheets.settings",
    "instances.formats.setup_table": "instances.formats.spreadsheets.setup_table",
    "instances.formats.sheets": "instances.formats.spreadsheets.sheets",
    "instances.formats.spreadsheet": "instances.formats.spreadsheets.reader",
    "instances.formats.spreadsheet_writer": "instances.formats.spreadsheets.writer",
    "instances.formats.table": "instances.formats.spreadsheets.table",
    "instances.formats.template": "instances.formats.spreadsheets.template",
    "instances.formats.text": "instances.text_files",
    "instances.formats.workbook": "instances.formats.spreadsheets.workbook",
    "orchestrator.batching": "orchestrator.experiments.batching",
    "orchestrator.bounding": "orchestrator.experiments.bounding",
    "orchestrator.execution": "orchestrator.experiments.execution",
    "orchestrator.history": "orchestrator.experiments.history",
    "orchestrator.obstacles": "orchestrator.experiments.diagnosis",
    "orchestrator.plots.efficiency": "orchestrator.reports.charts.efficiency",
    "orchestrator.plots.intervals": "orchestrator.reports.charts.intervals",
    "orchestrator.plots.profile": "orchestrator.reports.charts.profile",
    "orchestrator.plots.trends": "orchestrator.reports.charts.trends",
    "orchestrator.progress_bar": "orchestrator.experiments.progress_bar",
    "orchestrator.sources": "orchestrator.experiments.sources",
    "orchestrator.submitting": "orchestrator.experiments.submitting",
    "worker.solver.annealing": "worker.solver.search.annealing",
    "worker.solver.assign": "worker.solver.common.assign",
    "worker.solver.baselines": "worker.solver.baselines.insertion",
    "worker.solver.bounds": "worker.solver.bounds.methods",
    "worker.solver.budget": "worker.solver.common.budget",
    "worker.solver.chance": "worker.solver.common.random_numbers",
    "worker.solver.construction": "worker.solver.study.construction",
    "worker.solver.exchanges": "worker.solver.search.exchanges",
    "worker.solver.improvement": "worker.solver.study.improvement",
    "worker.solver.incumbent": "worker.solver.common.incumbent",
    "worker.solver.jit": "worker.solver.compiling.jit",
    "worker.solver.kernel_cache": "worker.solver.compiling.kernel_cache",
    "worker.solver.late_jobs": "worker.solver.bounds.late_releases",
    "worker.solver.lean": "worker.solver.compiling.jit",
    "worker.solver.load_bounds": "worker.solver.bounds.loads",
    "worker.solver.packed_greedy": "worker.solver.study.packed_greedy",
    "worker.solver.portfolio": "worker.solver.search.portfolio",
    "worker.solver.prover": "worker.solver.bounds.prover",
    "worker.solver.rules": "worker.solver.study.rules",
    "worker.solver.search": "worker.solver.search.methods",
    "worker.solver.starts": "worker.solver.search.starts",
    "worker.solver.tour": "worker.solver.common.tour",
    "worker.solver.tree": "worker.solver.bounds.tree",
    "worker.solver.tree.assignment": "worker.solver.bounds.tree.assignment",
    "worker.solver.tree.backward": "worker.solver.bounds.tree.backward",
    "worker.solver.tree.balance": "worker.solver.bounds.tree.balance",
    "worker.solver.tree.beam": "worker.solver.search.beam",
    "worker.solver.tree.connection": "worker.solver.bounds.tree.connection",
    "worker.solver.tree.depth_first": "worker.solver.bounds.tree.depth_first",
    "worker.solver.tree.dominance": "worker.solver.bounds.tree.dominance",
    "worker.solver.tree.node": "worker.solver.bounds.tree.node",
    "worker.solver.tree.proof": "worker.solver.bounds.tree.proof",
    "worker.solver.tree.root": "worker.solver.bounds.tree.root",
}
#: For a released path, the names that have changed since. One that has left its module says `module:name`.
RENAMED = {
    "orchestrator.obstacles": {"obstacles": "reasons_for_waiting"},
    "orchestrator.reports.comparison": {
        "Comparison.rpd": "deviations",
        "Comparison.common_rpd": "common_deviations",
    },
    "orchestrator.reports.document": {"folded": "orchestrator.terminal:folded"},
    "orchestrator.reports.exporting": {"Results.rpd": "deviations"},
    "orchestrator.solving": {"log": "worker.chores:log"},
    "storage.engine": {"BUSY_SECONDS": "storage.sqlite:BUSY_SECONDS"},
    "storage.report_queries": {
        "best_makespans_ever": "best_values_ever",
        "lower_bounds": "storage.bounds:bounds_of_run",
    },
    "storage.schema": {"use_write_ahead_log": "storage.sqlite:use_write_ahead_log"},
    "worker.broker": {"REDIS_OPTIONS": "worker.broker_settings:REDIS_OPTIONS"},
    "worker.celery_app": {"log": "worker.chores:log"},
    "worker.solver.assign": {"assemble": "worker.solver.study.scheduling:assemble"},
    "worker.solver.chance": {"Stream": "RandomState", "new_stream": "seeded"},
    "worker.solver.exchanges": {
        "Landscape": "Workspace",
        "Workspace.durations": "assembly_times",
        "Workspace.ready": "earliest_ready",
        "Workspace.state": "current",
    },
    "worker.solver.late_jobs": {"LateJobs": "LateReleases", "shop_of": "relaxed_shop"},
    "worker.solver.lean": {"lean": "nonallocating"},
    "worker.solver.starts": {"least_waste": "greedy_tour"},
    "worker.solver.tree.backward": {"ends_tightly": "parts_arrive_late", "last_node": "backward_root"},
    "worker.solver.tree.balance": {"new_sums": "new_subset_sums"},
    "worker.solver.tree.node": {
        "FREE": "FREE_AT",
        "FACTS": "SUMMARY",
        "FACT_COUNT": "SUMMARY_SIZE",
        "Shop.durations": "assembly_times",
        "Shop.releases": "release_times",
    },
    "worker.upkeep": {"this_worker": "worker.leases:this_worker"},
}
_NOW_PACKAGES = {old for old, new in MOVED.items() if new.startswith(f"{old}.")}


class _OldPaths:
    """An import hook that answers an old path with the very module at the new one."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None = None, *_: object) -> ModuleSpec | None:
        if name in MOVED and name not in _NOW_PACKAGES:
            return importlib.util.spec_from_loader(name, cls)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path) if name in RENAMED else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithOldNames(name, spec.loader.path)
        return spec

    @staticmethod
    def create_module(_: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(placeholder: ModuleType) -> None:
        old = placeholder.__name__
        module = importlib.import_module(MOVED[old])
        _add_old_names(module, RENAMED.get(old, {}))
        sys.modules[old] = module


class _WithOldNames(SourceFileLoader):
    """Loads a module that has stayed where it was."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, RENAMED[self.name])


def _add_old_names(module: ModuleType, renamed: Mapping[str, str]) -> None:
    """Another module is imported only when a name is asked for, since it may be slow or import this one."""

    def attribute(before: str) -> Any:
        if before not in renamed:
            raise AttributeError(f"module {module.__name__!r} has no attribute {before!r}")
        home, _, name = renamed[before].rpartition(":")
        return getattr(importlib.import_module(home) if home else module, name)

    if renamed:
        vars(module)["__getattr__"] = attribute
    for before, now in renamed.items():
        owner, _, name = before.rpartition(".")
        if owner:
            setattr(getattr(module, owner), name, property(attrgetter(now)))


def keep_old_paths() -> None:
    if _OldPaths not in sys.meta_path:
        # First, or the modules of a moved package would be loaded a second time under their old names.
        sys.meta_path.insert(0, _OldPaths)


def former_module(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has taken the name of a module."""

    def attribute(name: str) -> Any:
        if name.startswith("_") or importlib.util.find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(MOVED[package]), name)

    return attribute
