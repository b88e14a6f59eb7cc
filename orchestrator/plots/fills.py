"""The colour of each job in a Gantt chart. Importing this does not import matplotlib."""

from itertools import cycle

from instances.plans.plan import Plan

# Paul Tol's light palette, which is made for fills under black text.
FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33")
_MORE_FILLS = ("#CCBBEE", "#AAAA00", "#DDBB99", "#BBEECC", "#DDDDDD")


def family_fills(plan: Plan) -> dict[str, str]:
    """Nothing if the shop has no families, or more of them than colours that can be told apart."""
    families = sorted({row.family for row in plan.rows})
    palette = FILLS + _MORE_FILLS
    return dict(zip(families, palette, strict=False)) if 1 < len(families) <= len(palette) else {}


def job_fills(plan: Plan) -> dict[str, str]:
    """By family, or else so that neighbours differ."""
    if families := family_fills(plan):
        return {row.job: families[row.family] for row in plan.rows}
    jobs = dict.fromkeys(row.job for row in plan.rows)
    return dict(zip(jobs, cycle(FILLS), strict=False))
