"""Instances for tests."""

from pathlib import Path

import numpy as np

from instances.instance import Instance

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
