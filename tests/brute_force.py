"""Every schedule of a small shop, in plain Python that shares nothing with the product."""

from itertools import permutations

from instances.instance import CANNOT, NO_DUE_DATE


def values_at(instance, ends):
    """Each objective's value, given the end of each job."""
    jobs = list(zip(ends, instance.job_due_dates.tolist(), instance.job_weights.tolist(), strict=True))
    dated = [job for job in jobs if job[1] != NO_DUE_DATE]
    return {
        "makespan": max(ends),
        "completion": sum(weight * end for end, _, weight in jobs),
        "tardiness": sum(weight * max(0, end - due) for end, due, weight in dated),
        "lateness": max((end - due for end, due, _ in dated), default=0),
        "late_jobs": sum(weight for end, due, weight in dated if end > due),
    }


def all_ends(instance):
    """The jobs' ends for every order of the jobs and every choice of machines."""
    m1, available = instance.m1, instance.machine_availability.tolist()
    parts, setups = instance.processing_times.tolist(), instance.setups.tolist()
    durations, first_setups = instance.machine_assembly_times.tolist(), instance.machine_first_setups.tolist()
    found = set()

    def place(order, ready, machines, ends):
        if not order:
            found.add(tuple(ends[job] for job in range(instance.n)))
            return
        job = order[0]
        for machine, (free, last) in enumerate(machines):
            if durations[machine][job] != CANNOT:
                setup = first_setups[machine][job] if last is None else setups[last + 1][job]
                end = max(ready[job], free + setup) + durations[machine][job]
                after = [*machines[:machine], (end, job), *machines[machine + 1 :]]
                place(order[1:], ready, after, ends | {job: end})

    for order in permutations(range(instance.n)):
        ready = instance.release_times.tolist()
        for times, load in zip(parts, available, strict=False):
            for job in order:
                load += times[job]
                ready[job] = max(ready[job], load if times[job] else 0)
        place(order, ready, [(moment, None) for moment in available[m1:]], {})
    return found


def optima(instance):
    """The best value of each objective. Five jobs on three machines take a tenth of a second."""
    values = [values_at(instance, ends) for ends in all_ends(instance)]
    return {name: min(each[name] for each in values) for name in values[0]}
