"""Telling totals, subtotals and averages from jobs.

A row is left out only on two grounds together. Its times must be the sum or the mean of a block of jobs.
And it must be set apart: by its label, by cells that no job may lack, or by adding up too much to be chance
while it is not named like the jobs. A row with one ground stays a job, and a note names it.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.formats.spreadsheets.summary_words import MEAN, SUM, is_only_summary_words, summary_kind
from instances.times import FloatArray

# An unlabelled sum is no chance if it covers this many jobs, with this many different times.
_CONVINCING_JOBS, _CONVINCING_TIMES = 4, 10
_MOST_PASSES = 6
# In minutes, as durations are compared.
_HALF_A_SECOND = 0.0084

_Mask = NDArray[np.bool_]


class Line(NamedTuple):
    """What a row says besides its times."""

    name: str
    family: str
    #: Its first filled cell, where a label may stand too.
    first: str
    #: Whether it lacks a time that a job needs.
    has_gaps: bool


class Verdict(NamedTuple):
    #: `SUM` or `MEAN` for each row to leave out, by its index.
    summaries: dict[int, str]
    #: The rows that stay, although they may be summaries.
    doubtful: list[int]


class _Match(NamedTuple):
    kind: str
    #: The jobs that the row sums up.
    block: _Mask


def find_summaries(lines: Sequence[Line], readings: Sequence[FloatArray]) -> Verdict:
    """`readings` are the ways to take the rows' times: a row a line, with NaN for a cell that has none."""
    rows = _Rows(lines, readings)
    found: dict[int, _Match] = {}
    rows.match_marked(found)
    marked = dict(found)
    # A total that counts a row shows that the row is a job.
    vouched = np.any([match.block for match in found.values()] + [np.zeros(len(lines), bool)], axis=0)
    unmarked = rows.match_unmarked(found, vouched)
    rows.match_marked(found)
    if len(found) == len(marked) + len(unmarked) and not rows.are_convincing(
        [found[row] for row in unmarked]
    ):
        found = marked
    summaries = {row: match.kind for row, match in found.items()}
    for row, line in enumerate(lines):
        if is_only_summary_words(line.name or line.first) and np.isnan(readings[0][row]).all():
            summaries[row] = summary_kind(line.name or line.first) or SUM
    doubtful = {*unmarked, *rows.suspicious(found, vouched)} - summaries.keys()
    return Verdict(summaries, sorted(doubtful))


class _Rows:
    def __init__(self, lines: Sequence[Line], readings: Sequence[FloatArray]) -> None:
        self.lines, self.readings, self.count = lines, readings, len(lines)
        self.labels = [summary_kind(f"{line.name} {line.family} {line.first}") for line in lines]
        self.families = np.array([line.family for line in lines], object)
        shapes = [re.sub(r"\b[^\W\d]\b", "a", re.sub(r"\d+", "9", line.name)) for line in lines]
        uses, alike = Counter(line.name for line in lines), Counter(shapes)
        #: Named like many others, as `J7` is among `J1`, `J2`, ...
        self.in_series = [
            uses[line.name] == 1 and alike[shape] - 1 > (self.count - 1) / 3
            for line, shape in zip(lines, shapes, strict=True)
        ]
        self.marked = np.array(
            [
                bool(label) or not line.name or uses[line.name] > 1 or (line.has_gaps and not in_series)
                for line, label, in_series in zip(lines, self.labels, self.in_series, strict=True)
            ]
        )
        # A sum is at least as large as a row next to it. That spares most rows a closer look.
        times = np.pad(np.nan_to_num(readings[-1]), ((1, 1), (0, 0)), constant_values=np.inf)
        self.large = (times[1:-1] >= times[:-2]).all(axis=1) | (times[1:-1] >= times[2:]).all(axis=1)

    def match_marked(self, found: dict[int, _Match]) -> None:
        """Marked rows that match nothing may be jobs, so sums are tried without them and with them."""
        for _ in range(_MOST_PASSES):
            before = len(found)
            for counted in (~self.marked, np.ones(self.count, bool)):
                counted[list(found)] = False
                for row in np.flatnonzero(self.marked).tolist():
                    if row not in found and (match := self._match_marked(row, counted, bool(found))):
                        found[row], counted[row] = match, False
            if len(found) == before:
                return

    def match_unmarked(self, found: dict[int, _Match], vouched: _Mask) -> list[int]:
        """Each sum that is found bounds another block, so the rows are gone through down and up."""
        counted = self._counted(found) & ~self.marked
        rows = [
            row for row in np.flatnonzero(counted & self.large & ~vouched).tolist() if not self.in_series[row]
        ]
        matched = []
        for row in rows + rows[::-1]:
            if row not in found and (match := self._match(row, counted, SUM, least_jobs=2)):
                found[row], counted[row] = match, False
                matched.append(row)
        return matched

    def are_convincing(self, matches: list[_Match]) -> bool:
        if not matches:
            return False
        times = np.nan_to_num(self.readings[0][np.any([match.block for match in matches], axis=0)])
        different = sum(np.count_nonzero(np.unique(column)) for column in times.T)
        return len(times) >= _CONVINCING_JOBS and different >= _CONVINCING_TIMES

    def suspicious(self, found: dict[int, _Match], vouched: _Mask) -> Iterator[int]:
        counted = self._counted(found)
        for row in np.flatnonzero(counted & ~vouched).tolist():
            name = self.lines[row].name
            if (
                is_only_summary_words(name)
                or (self.large[row] and summary_kind(name) == SUM)
                or (self.large[row] and self._match(row, counted, SUM, least_jobs=3))
                or (not self.in_series[row] and self._uneven_mean(row, counted))
            ):
                yield row

    def _uneven_mean(self, row: int, counted: _Mask) -> _Match | None:
        """The mean of jobs that differ, at one of their ends. Any job may lie amid some others."""
        if 0 < row < self.count - 1 and counted[row - 1] and counted[row + 1]:
            return None
        match = self._match(row, counted, MEAN, least_jobs=3)
        return match if match and np.ptp(np.nan_to_num(self.readings[0][match.block]), axis=0).all() else None

    def _counted(self, found: dict[int, _Match]) -> _Mask:
        counted = np.ones(self.count, bool)
        counted[list(found)] = False
        return counted

    def _match_marked(self, row: int, counted: _Mask, has_others: bool) -> _Match | None:
        if (label := self.labels[row]) or not self.lines[row].name:
            # A job may equal its neighbour. The subtotal of one job is believed only beside other summaries.
            least_jobs = 1 if has_others or self.count == 2 else 2
            kinds = [label] if label else [SUM, MEAN]
            return next(filter(None, (self._match(row, counted, kind, least_jobs) for kind in kinds)), None)
        # This may be a job with a cell left empty by mistake, so more has to fit.
        stated = np.count_nonzero(~np.isnan(self.readings[0][row]))
        total = self._match(row, counted, SUM, least_jobs=2 if stated > 1 else 3)
        return total or (self._uneven_mean(row, counted) if stated > 1 else None)

    def _match(self, row: int, counted: _Mask, kind: str, least_jobs: int) -> _Match | None:
        others = counted & (np.arange(self.count) != row)
        for times in self.readings:
            stated = np.flatnonzero(~np.isnan(times[row]))
            if not times[row, stated].any():
                continue
            for block in self._blocks(row, others, times[:, stated[times[row, stated].argmax()]], kind):
                is_rounded = kind == MEAN or bool(self.labels[row])
                if block.sum() >= least_jobs and _sums_up(
                    times[row, stated], times[block][:, stated], kind, is_rounded
                ):
                    return _Match(kind, block)
        return None

    def _blocks(self, row: int, others: _Mask, column: FloatArray, kind: str) -> Iterator[_Mask]:
        """All jobs, one family's, or those up to another summary. One column sifts the last kind."""
        yield others
        if self.marked[row]:
            line = self.lines[row]
            for family in {line.family, line.name, *re.split(r"[\s:]+", line.name)} - {""}:
                yield others & (self.families == family)
        places = np.arange(self.count)
        sums, sizes = (np.append(0, np.cumsum(each)) for each in (np.nan_to_num(column) * others, others))
        edges = np.unique(np.concatenate([[0, self.count], places[~others], places[~others] + 1]))
        if self.labels[row]:
            edges = np.union1d(edges, np.flatnonzero(abs(sizes - sizes[row]) > 1))
        totals, jobs = abs(sums[edges] - sums[row]), abs(sizes[edges] - sizes[row])
        near = np.isclose(totals, column[row] * (1 if kind == SUM else jobs), 1e-6, 0.51 * jobs)
        for edge in edges[near & (jobs > 0)][:20]:
            yield others & (places >= min(edge, row)) & (places < max(edge, row))


def _sums_up(stated: FloatArray, block: FloatArray, kind: str, is_rounded: bool) -> bool:
    """An export shows rounded numbers, so a sum of decimals or a mean may be off in its last place."""
    sums, half_a_place = np.nansum(block, axis=0), np.array(list(map(_half_a_place, stated.tolist())))
    if kind == SUM:
        has_decimals = (np.nan_to_num(block) % 1 != 0).any(axis=0)
        slack = np.minimum(half_a_place, 0.05) * len(block) * has_decimals * is_rounded
        return bool(np.isclose(sums, stated, 1e-9, slack).all())
    # A spreadsheet's average passes over dashes, but not over zeros.
    counts = (np.maximum(np.count_nonzero(~np.isnan(block), axis=0), 1), len(block))
    slack = np.maximum(half_a_place, _HALF_A_SECOND)
    return any(np.isclose(sums / count, stated, 1e-9, slack).all() for count in counts)


def _half_a_place(value: float) -> float:
    decimals = next((places for places in range(7) if round(value, places) == value), 6)
    return 0.5 * 10.0**-decimals
