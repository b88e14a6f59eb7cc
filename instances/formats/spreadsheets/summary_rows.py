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

from instances.formats.spreadsheets.summary_sums import Mask, Sums
from instances.formats.spreadsheets.summary_words import (
    MEAN,
    SUM,
    is_only_summary_words,
    is_statistic,
    summary_kind,
)
from instances.times import FloatArray

# An unlabelled sum is no chance if it covers this many jobs, with this many different times.
_CONVINCING = 4, 10
# Fewer will do for a mean, which also has its decimals and the series of the jobs' names to show for it.
_CONVINCING_MEAN = 3, 6
_MOST_PASSES = 6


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
    block: Mask


_Found = dict[int, _Match]


def find_summaries(lines: Sequence[Line], readings: Sequence[FloatArray]) -> Verdict:
    """`readings` are the ways to take the rows' times: a row a line, with NaN for a cell that has none."""
    rows = _Rows(lines, Sums(readings))
    marked = rows.match_marked({})
    unmarked = rows.match_unmarked(marked)
    found = marked
    if unmarked:
        with_them = rows.match_marked(unmarked)
        found = with_them if rows.are_convincing(unmarked, with_them) else marked
    found |= rows.match_unmarked_means(found)
    summaries = {row: match.kind for row, match in found.items()}
    for row in np.flatnonzero(np.isnan(readings[0]).all(axis=1)).tolist():
        if is_only_summary_words(text := lines[row].name or lines[row].first):
            summaries[row] = summary_kind(text) or SUM
    return Verdict(summaries, sorted({*unmarked, *rows.suspicious(found)} - summaries.keys()))


class _Rows:
    def __init__(self, lines: Sequence[Line], sums: Sums) -> None:
        self.lines, self.sums, self.count = lines, sums, len(lines)
        #: What the jobs may be grouped by: their family, or a first column such as the customer.
        self.groups = np.array([(line.family, line.first) for line in lines], object)
        shapes = [re.sub(r"\b[^\W\d]\b", "a", re.sub(r"\d+", "9", line.name)) for line in lines]
        alike, uses = Counter(shapes), Counter(line.name for line in lines)
        #: Named like many others, as `J7` is among `J1`, `J2`, ...
        self.in_series = np.array([alike[shape] - 1 > (self.count - 1) / 3 for shape in shapes])
        self.in_series &= [uses[line.name] == 1 and not is_only_summary_words(line.name) for line in lines]
        self.labels = [
            None if in_series else summary_kind(line.name) or _label_beside(line)
            for line, in_series in zip(lines, self.in_series, strict=True)
        ]
        #: The rows that are set apart by more than their times.
        self.marked = ~self.in_series & [
            bool(label) or not line.name or uses[line.name] > 1 or line.has_gaps
            for line, label in zip(lines, self.labels, strict=True)
        ]

    def match_marked(self, known: _Found) -> _Found:
        """Marked rows that match nothing may be jobs, so sums are tried without them and with them."""
        found = dict(known)
        for _ in range(_MOST_PASSES):
            before = len(found)
            for counted in (~self.marked, np.ones(self.count, bool)):
                counted &= self._jobs(found)
                for row in np.flatnonzero(self.marked & self._undecided(found)).tolist():
                    if match := self._match_marked(row, counted, has_others=bool(found)):
                        found[row], counted[row] = match, False
            if len(found) == before:
                break
        return found

    def match_unmarked(self, known: _Found) -> _Found:
        """Each sum that is found bounds the block of another."""
        found: _Found = {}
        counted, untried = ~self.marked, ~self.marked & ~self.in_series
        while (rows := np.flatnonzero(untried & self.sums.may_be_sums(counted))).size:
            untried[row := int(rows[0])] = False
            match = self._match(row, counted, SUM, least_jobs=2)
            # A total that counts both the row and its block shows that the row is a job.
            if match and not any(
                each.block[row] and each.block[match.block].all() for each in known.values()
            ):
                found[row], counted[row] = match, False
        return found

    def are_convincing(self, unmarked: _Found, found: _Found) -> bool:
        """Whether a marked total counts their jobs without them, or they add up too much to be chance."""
        block = np.any([match.block for match in unmarked.values()], axis=0)
        if any(
            match.kind == SUM and match.block[block].all() for row, match in found.items() if self.marked[row]
        ):
            return True
        return self._is_no_chance(block, *_CONVINCING)

    def match_unmarked_means(self, found: _Found) -> _Found:
        """Chance fits a mean far more often than a sum, so this takes a series and telltale decimals."""
        counted, means = self._jobs(found), _Found()
        for row in np.flatnonzero(~self.in_series & self._undecided(found)).tolist():
            if match := self._uneven_mean(row, counted):
                is_apart = self.in_series[match.block].all() and self._is_no_chance(
                    match.block, *_CONVINCING_MEAN
                )
                means |= {row: match} if is_apart and self.sums.is_computed_mean(row, match.block) else {}
        return means

    def _is_no_chance(self, block: Mask, jobs: int, times: int) -> bool:
        return bool(block.sum() >= jobs and self.sums.different_times(block).sum() >= times)

    def suspicious(self, found: _Found) -> Iterator[int]:
        counted = self._jobs(found)
        may_be_sums = self.sums.may_be_sums(counted)
        undecided = self._undecided(found)
        # Such as `Capacity`, below the total of a series of jobs.
        stands_out = ~self.in_series & (bool(found) and self.in_series[counted & ~undecided].all())
        for row in np.flatnonzero(undecided).tolist():
            if (
                self.labels[row] == SUM
                or stands_out[row]
                or is_statistic(self.lines[row].name)
                or (self.labels[row] and is_only_summary_words(self.lines[row].name))
                or (may_be_sums[row] and self._match(row, counted, SUM, least_jobs=3))
                or (not self.in_series[row] and self._uneven_mean(row, counted))
            ):
                yield row

    def _jobs(self, found: _Found) -> Mask:
        jobs = np.ones(self.count, bool)
        jobs[list(found)] = False
        return jobs

    def _undecided(self, found: _Found) -> Mask:
        """A total that counts a row shows that the row is a job."""
        undecided = self._jobs(found)
        for match in found.values():
            undecided &= ~match.block
        return undecided

    def _match_marked(self, row: int, counted: Mask, *, has_others: bool) -> _Match | None:
        label, name = self.labels[row], self.lines[row].name
        # A job may equal its neighbour. The subtotal of one job is believed only beside other summaries.
        least_jobs = 1 if has_others or self.count == 2 else 2
        if label == SUM:
            return self._match(row, counted, SUM, least_jobs)
        if not name:
            return self._match(row, counted, SUM, least_jobs) or self._match(row, counted, MEAN, 2)
        if label == MEAN:
            # `Media cabinet` may have the very times of the jobs around it.
            match = self._match(row, counted, MEAN, least_jobs if is_only_summary_words(name) else 2)
            return (
                match if match and (is_only_summary_words(name) or self.sums.is_uneven(match.block)) else None
            )
        # This may be a job with a cell left empty by mistake, so more has to fit.
        if self.sums.stated_count(row) < 2:
            return self._match(row, counted, SUM, least_jobs=3)
        match = self._match(row, counted, SUM, least_jobs=2)
        return match if match and self.sums.is_uneven(match.block) else self._uneven_mean(row, counted)

    def _uneven_mean(self, row: int, counted: Mask) -> _Match | None:
        """The mean of jobs that differ, at one of their ends. Any job may lie amid some others."""
        if 0 < row < self.count - 1 and counted[row - 1] and counted[row + 1]:
            return None
        match = self._match(row, counted, MEAN, least_jobs=3)
        return match if match and self.sums.is_uneven(match.block) else None

    def _match(self, row: int, counted: Mask, kind: str, least_jobs: int) -> _Match | None:
        line = self.lines[row]
        text = line.name or line.first
        names = {line.family, text, *re.split(r"[\s:]+", text)} - {""} if self.marked[row] else ()
        families = [(self.groups == name).any(axis=1) for name in sorted(names)[:10]]
        blocks = self.sums.blocks_of(
            row, counted, families, is_mean=kind == MEAN, labelled=bool(self.labels[row])
        )
        return next((_Match(kind, block) for block in blocks if block.sum() >= least_jobs), None)


def _label_beside(line: Line) -> str | None:
    """A label in another cell than the name's."""
    texts = [text for text in (line.family, line.first) if not line.name or is_only_summary_words(text)]
    return summary_kind(" ".join(texts))
