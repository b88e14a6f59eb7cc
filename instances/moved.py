"""Keeps the import paths of earlier releases working."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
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
#: For an old path, the names that have changed since. Those that went to another module are given in full.
RENAMED = {
    "orchestrator.obstacles": {"obstacles": "reasons_for_waiting"},
    "worker.solver.assign": {"assemble": "worker.solver.study.scheduling.assemble"},
    "worker.solver.chance": {"Stream": "RandomState", "new_stream": "seeded"},
    "worker.solver.exchanges": {"Landscape": "Workspace"},
    "worker.solver.late_jobs": {"LateJobs": "LateReleases", "shop_of": "relaxed_shop"},
    "worker.solver.lean": {"lean": "nonallocating"},
    "worker.solver.starts": {"least_waste": "greedy_tour"},
    "worker.solver.tree.backward": {"ends_tightly": "parts_arrive_late", "last_node": "backward_root"},
    "worker.solver.tree.balance": {"new_sums": "new_subset_sums"},
    "worker.solver.tree.node": {"FREE": "FREE_AT", "FACTS": "SUMMARY", "FACT_COUNT": "SUMMARY_SIZE"},
}
_NOW_PACKAGES = {old for old, new in MOVED.items() if new.startswith(f"{old}.")}


class _OldPaths:
    """An import hook that answers an old path with the very module at the new one."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> ModuleSpec | None:
        if name not in MOVED or name in _NOW_PACKAGES:
            return None
        return importlib.util.spec_from_loader(name, cls)  # type: ignore[arg-type]

    @staticmethod
    def create_module(_: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(placeholder: ModuleType) -> None:
        old = placeholder.__name__
        module = importlib.import_module(MOVED[old])
        for before, now in RENAMED.get(old, {}).items():
            home, _, name = now.rpartition(".")
            setattr(module, before, getattr(importlib.import_module(home or MOVED[old]), name))
        sys.modules[old] = module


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
