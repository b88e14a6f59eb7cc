"""The problem and the study's methods in plain Python, as the reference for the kernels."""

import math
from fractions import Fraction
from itertools import islice


class Shop:
    def __init__(self, instance):
        self.p = instance.processing_times.tolist()
        self.at = instance.assembly_times.tolist()
        self.s = instance.setups.tolist()
        self.r = instance.release_times.tolist()
        self.n, self.m1, self.m2 = instance.n, instance.m1, instance.m2


def ready_times(shop, sequence):
    ready = list(shop.r)
    for times in shop.p:
        load = 0
        for j in sequence:
            load += times[j]
            ready[j] = max(ready[j], load)
    return ready


def schedule(shop, sequence, assign):
    """Rows of (job, machine, start, end)."""
    ready = ready_times(shop, sequence)
    machines = range(shop.m2)
    free, row = [0] * shop.m2, [0] * shop.m2
    left, rows = list(range(shop.n)), []

    def end(m, j):
        return max(ready[j], free[m] + shop.s[row[m]][j]) + shop.at[j]

    for position, j in enumerate(sequence):
        if assign == "ect":
            m = min(machines, key=lambda m: end(m, j))
        elif assign == "cyclic":
            m = position % shop.m2
        else:
            m = free.index(min(free))
        if assign == "greedy":
            j = min(left, key=lambda j: end(m, j))
            left.remove(j)
        free[m], row[m] = end(m, j), j + 1
        rows.append([j, m, free[m] - shop.at[j], free[m]])
    return rows


def makespan(shop, sequence, assign):
    return max(row[3] for row in schedule(shop, sequence, assign))


def dispatch(shop, rule, reading):
    bottleneck = max(shop.p, key=sum)

    def index(j):
        parts = [times[j] for times in shop.p]
        r, at, top, neck, mean = (
            shop.r[j],
            shop.at[j],
            max(parts),
            bottleneck[j],
            Fraction(sum(parts), shop.m1),
        )
        return {
            1: r,
            2: max(r, top),
            3: max(r, mean),
            4: min(r, sum(parts) if reading == "published" else mean),
            5: min(r, top),
            6: max(r, neck),
            7: -at,
            8: -(top + at),
            9: -(mean + at),
            10: -(neck + at),
            11: max(r, top) + at,
            12: max(r, mean) + at,
            13: max(r, neck) + at,
        }[rule]

    return sorted(range(shop.n), key=index)


def construct(shop, version, reading, a=5):
    published = reading == "published"
    w = Fraction(1, shop.m2)
    if version in (1, 3):
        w = Fraction(shop.m2, shop.m1) if published else Fraction(1, shop.m1 * shop.m2)
    idle_weight, work_weight = a.numerator * w.denominator, w.numerator * a.denominator
    load, free, latest = [0] * shop.m1, [0] * shop.m2, [None] * shop.m2
    sequence, left = [], list(range(shop.n))
    while left:
        m = free.index(min(free))
        row = latest[m] + 1 if latest[m] is not None else int(published and bool(sequence))
        scores = []
        for j in left:
            ready = max(shop.r[j], *(load[i] + shop.p[i][j] for i in range(shop.m1)))
            idle = max(ready - free[m] - shop.s[row][j], 0)
            work = shop.at[j] + (shop.s[row][j] if version >= 3 else 0)
            scores.append((idle_weight * idle + work_weight * work, j, ready))
        _, j, ready = min(scores)
        if published and version == 4 and sequence:
            row = sequence[-1] + 1
        load = [load[i] + shop.p[i][j] for i in range(shop.m1)]
        free[m], latest[m] = max(ready, free[m] + shop.s[row][j]) + shop.at[j], j
        sequence.append(j)
        left.remove(j)
    return sequence


def moves(n, neighbourhood):
    if neighbourhood == "insertion":
        return ((j, k) for j in range(n) for k in range(n) if k not in (j, j - 1))
    if neighbourhood == "swap":
        return ((j, k) for j in range(n) for k in range(j + 1, n))
    return ((j, j + 1) for j in range(n - 1))


def moved(sequence, j, k, neighbourhood):
    neighbour = list(sequence)
    if neighbourhood == "insertion":
        neighbour.insert(k, neighbour.pop(j))
    else:
        neighbour[j], neighbour[k] = neighbour[k], neighbour[j]
    return neighbour


def improve(shop, start, reading, assign, neighbourhood="insertion", budget=None):
    best, best_makespan, current = start, makespan(shop, start, assign), start
    for j, k in islice(moves(shop.n, neighbourhood), math.ceil(shop.n**2 / 5) if budget is None else budget):
        current = moved(current if reading == "published" else start, j, k, neighbourhood)
        if (length := makespan(shop, current, assign)) < best_makespan:
            best, best_makespan = current, length
    return best


def solve(shop, method, reading, assign=None, a=5, **improvement):
    """The sequence and the rows of one of the 21 methods."""
    assign = assign or {"published": "greedy", "text": "ect"}[reading]
    if method.startswith("I"):
        sequence = dispatch(shop, int(method[1:]), reading)
    else:
        sequence = construct(shop, int(method[4]), reading, a)
    if method.endswith("_BI"):
        sequence = improve(shop, sequence, reading, assign, **improvement)
    return sequence, schedule(shop, sequence, assign)
