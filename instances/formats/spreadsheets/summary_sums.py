"""The arithmetic of totals and averages: which blocks of rows a row sums up."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from instances.times import FloatArray, IntArray

Mask = NDArray[np.bool_]

# In minutes, as durations are compared.
_HALF_A_SECOND = 0.0084
_MOST_BLOCKS = 20


class Sums:
    """`counted` always marks the rows that are taken for jobs. The others bound the blocks."""

    def __init__(self, readings: Sequence[FloatArray]) -> None:
        self._readings = readings
        self._row_sums = [np.nansum(times, axis=1) for times in readings]
        self._places = np.arange(len(readings[0]))

    def stated_count(self, row: int) -> int:
        return int(np.count_nonzero(~np.isnan(self._readings[0][row])))

    def different_times(self, block: Mask) -> IntArray:
        """How many each column has, besides 0."""
        return np.array(
            [np.count_nonzero(np.unique(each)) for each in np.nan_to_num(self._readings[0][block]).T]
        )

    def is_uneven(self, block: Mask) -> bool:
        return bool((self.different_times(block) > 1).any())

    def is_computed_mean(self, row: int, block: Mask) -> bool:
        """Right to one decimal at least, and somewhere with more decimals than the times that it averages."""
        times = np.nan_to_num(self._readings[0])
        is_finer = any(
            _half_a_place(own) < min(map(_half_a_place, column))
            for own, column in zip(times[row].tolist(), times[block].T.tolist(), strict=True)
        )
        return is_finer and bool(np.allclose(times[block].mean(axis=0), times[row], 0, 0.051))

    def may_be_sums(self, counted: Mask) -> Mask:
        """A sieve for all rows at once: whether a row's times, added up, are those of a block beside it."""
        places, count = self._places, len(counted)
        above = np.maximum.accumulate(np.where(counted, 0, places))
        below = np.minimum.accumulate(np.where(counted, count, places)[::-1])[::-1]
        may = np.zeros(count, bool)
        for own in self._row_sums:
            sums = np.append(0, np.cumsum(own * counted))
            before, after = sums[:-1], sums[-1] - sums[1:]
            for block in (before + after, before, after, before - sums[above], sums[below] - sums[1:]):
                may |= (own > 0) & np.isclose(block, own, 1e-6, 0)
        return may

    def blocks_of(
        self, row: int, counted: Mask, groups: Sequence[Mask], *, is_mean: bool, labelled: bool
    ) -> Iterator[Mask]:
        """The blocks that the row sums up: all jobs, one of `groups`, or a run of jobs next to it."""
        others = counted & (self._places != row)
        for times in self._readings:
            stated = np.flatnonzero(~np.isnan(times[row]))
            if not times[row, stated].any():
                continue
            # One column sifts the blocks, so that only few are added up in full.
            column = np.nan_to_num(times[:, stated[times[row, stated].argmax()]])
            wide = [others, *(others & group for group in groups)]
            sifted = [
                each
                for each in wide
                if is_mean or _is_near(column[each].sum(), column[row], each.sum(), False)
            ]
            for block in (*sifted, *self._runs(row, others, column, is_mean, labelled)):
                if block.any() and _fits(times[row, stated], times[block][:, stated], is_mean, labelled):
                    yield block

    def _runs(
        self, row: int, others: Mask, column: FloatArray, is_mean: bool, labelled: bool
    ) -> Iterator[Mask]:
        """A run ends at another summary or with the table. That of a labelled row may end anywhere."""
        sums, sizes = (np.append(0, np.cumsum(each)) for each in (column * others, others))
        totals, jobs = abs(sums - sums[row]), abs(sizes - sizes[row])
        is_edge = np.append(True, ~others) | np.append(~others, True) | (labelled & (jobs > 1))
        edges = np.flatnonzero(is_edge & (jobs > 0) & _is_near(totals, column[row], jobs, is_mean))
        for edge in edges[np.argsort(-jobs[edges], kind="stable")][:_MOST_BLOCKS]:
            yield others & (self._places >= min(edge, row)) & (self._places < max(edge, row))


def _is_near(totals: FloatArray, stated: float, jobs: IntArray, is_mean: bool) -> Mask:
    wanted = stated * jobs if is_mean else stated
    return abs(totals - wanted) <= 0.51 * jobs + 1e-6 * abs(totals)


def _fits(stated: FloatArray, block: FloatArray, is_mean: bool, labelled: bool) -> bool:
    """Exports show rounded numbers, so a mean or a labelled sum may be off in its last place."""
    sums, half_a_place = np.nansum(block, axis=0), np.array(list(map(_half_a_place, stated.tolist())))
    if not is_mean:
        has_decimals = (np.nan_to_num(block) % 1 != 0).any(axis=0)
        slack = np.minimum(half_a_place, 0.05) * len(block) * has_decimals * labelled
        return bool(np.isclose(sums, stated, 1e-9, slack).all())
    # A spreadsheet's average passes over dashes, but not over zeros.
    counts = (np.maximum(np.count_nonzero(~np.isnan(block), axis=0), 1), len(block))
    slack = np.maximum(half_a_place, _HALF_A_SECOND)
    return any(np.isclose(sums / count, stated, 1e-9, slack).all() for count in counts)


def _half_a_place(value: float) -> float:
    decimals = next((places for places in range(7) if round(value, places) == value), 6)
    return 0.5 * 10.0**-decimals
