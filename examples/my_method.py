"""A plug-in: orchestrate submit --grid smoke --plugin examples/my_method.py --methods rules,SHUFFLE"""

import numpy as np

from orchestrator import Instance, makespan_of, method


@method("SHUFFLE", version=1)
def best_of_shuffles(instance: Instance, seed: int, tries: int = 200, blur: float = 0.1) -> list[int]:
    """Sort by release times with noise added, and keep the best of many tries."""
    noise = np.random.default_rng(seed).normal(0, blur * instance.release_times.std(), (tries, instance.n))
    sequences = np.argsort(instance.release_times + noise).tolist()
    return min(sequences, key=lambda sequence: makespan_of(instance, sequence))
