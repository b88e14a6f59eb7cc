"""Instances for tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from instances.instance import CANNOT, NO_DUE_DATE, Instance

CASES = Path(__file__).parent / "cases"
EXAMPLE = CASES / "example.txt"


def random_instance(seed, n, top=20, *, m1=None, m2=None, zero_share=0.0, **labels):
    """Whole times up to `top`, about `zero_share` of them zero."""
    random = np.random.default_rng(seed)
    m1, m2 = m1 or int(random.integers(1, 5)), m2 or int(random.integers(1, 5))

    def times(*shape):
        return random.integers(0, top + 1, shape) * (random.random(shape) >= zero_share)

    return Instance(
        times(m1, n), times(n), times(n + 1, n), times(n) * int(random.integers(0, 4)), m2, **labels
    )


def real_instance(seed, n, top=20, *, rules=True, **options):
    """With due dates (some missing or negative), weights (some zero) and, if asked, unequal machines."""
    shop = random_instance(seed, n, top, **{"zero_share": 0.2} | options)
    random, m1, m2 = np.random.default_rng([seed, 1]), shop.m1, shop.m2
    due_dates = random.integers(-top // 2, top * (n // m2 + 2), n)
    due_dates[1:][random.random(n - 1) < 0.2] = NO_DUE_DATE
    tables = {"due_dates": due_dates, "weights": random.integers(0, 5, n)}
    if rules:
        by_machine = random.integers(0, top + 1, (m2, n))
        unable = random.random((m2, n)) < 0.3
        unable[random.integers(0, m2, n), np.arange(n)] = False
        offered = {
            "assembly_times_by_machine": np.where(unable, CANNOT, by_machine),
            "available_from": random.integers(0, 2 * top + 1, m1 + m2) * random.integers(0, 2, m1 + m2),
            "first_setups": random.integers(0, top + 1, (m2, n)),
        }
        tables |= {label: table for label, table in offered.items() if random.random() < 0.7}
    return replace(shop, **tables)
