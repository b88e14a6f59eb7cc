"""The colour of each job in a Gantt chart. Importing this does not import matplotlib."""

from itertools import cycle

from instances.plans.plan import Plan

# Paul Tol's light palette, which is made for fills under black text.
FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33")
# Those that differ most from one another, and from the red of a late job, come first.
_FAMILY_FILLS = (
    *("#77AADD", "#EEDD88", "#44BB99", "#CCAAEE", "#EE8866", "#99DDFF"),
    *("#BBCC33", "#FFAABB", "#DDBB99", "#BBEECC", "#AAAA00", "#DDDDDD"),
)


def family_fills(plan: Plan) -> dict[str, str]:
    """Nothing if the shop has no families, or more of them than colours that can be told apart."""
    families = sorted({row.family for row in plan.rows})
    return dict(zip(families, _FAMILY_FILLS, strict=False)) if 1 < len(families) <= len(_FAMILY_FILLS) else {}


def job_fills(plan: Plan) -> dict[str, str]:
    """By family, or else so that neighbours differ."""
    if families := family_fills(plan):
        return {row.job: families[row.family] for row in plan.rows}
    jobs = dict.fromkeys(row.job for row in plan.rows)
    return dict(zip(jobs, cycle(FILLS), strict=False))
