"""The four `assign` rules under every rule of a shop, in plain Python."""

from instances.instance import CANNOT


def scheduled(instance, sequence, assign):
    """Rows of (job, machine, start, end), for all of the jobs or for some."""
    available, durations = instance.machine_availability.tolist(), instance.machine_assembly_times.tolist()
    ready = instance.release_times.tolist()
    for times, load in zip(instance.processing_times.tolist(), available, strict=False):
        for job in sequence:
            load += times[job]
            ready[job] = max(ready[job], load if times[job] else 0)
    free, setups = available[instance.m1 :], instance.machine_first_setups.tolist()
    machines, left, rows = range(instance.m2), sorted(sequence), []

    def end(machine, job):
        return max(ready[job], free[machine] + setups[machine][job]) + durations[machine][job]

    for position, job in enumerate(sequence):
        offered = left if assign == "greedy" else [job]
        pairs = [(m, j) for m in machines for j in offered if durations[m][j] != CANNOT]
        keys = {
            "ect": [end(m, j) for m, j in pairs],
            "fam": [free[m] for m, _ in pairs],
            "cyclic": [(m - position) % instance.m2 for m, _ in pairs],
            "greedy": [(free[m], m, end(m, j)) for m, j in pairs],
        }[assign]
        machine, job = pairs[keys.index(min(keys))]
        left.remove(job)
        free[machine], setups[machine] = end(machine, job), instance.setups[job + 1].tolist()
        rows.append([job, machine, free[machine] - durations[machine][job], free[machine]])
    return rows


def ends_of(rows):
    return {job: end for job, _, _, end in rows}
