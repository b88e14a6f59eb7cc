"""How a new plan differs from an old one."""

from dataclasses import dataclass
from typing import NamedTuple

from instances.plans.plan import Order, Plan, PlanRow


class Move(NamedTuple):
    """A job's assembly, before and after."""

    old: PlanRow
    new: PlanRow


@dataclass(frozen=True)
class Changes:
    #: The assemblies that have another machine or start.
    moved: tuple[Move, ...]
    #: The other jobs of which a part is made at another time.
    parts_moved: tuple[str, ...]
    added: tuple[str, ...]
    #: The jobs that have left the shop before their assembly started.
    dropped: tuple[str, ...]
    #: Late now, and either new or on time in the old plan. Both are judged by today's due dates.
    newly_late: tuple[Order, ...]
    no_longer_late: tuple[str, ...]


def changes_between(old: Plan, new: Plan) -> Changes:
    pairs = [Move(old.orders[job].row, order.row) for job, order in new.orders.items() if job in old.orders]
    moved = {pair.new.job: pair for pair in pairs if _place(pair.old) != _place(pair.new)}
    old_places = set(map(_place, old.rows))
    shifted = {row.job for row in new.rows if _place(row) not in old_places} - moved.keys()
    were_late = {order.row.job for order in old.late_orders}
    return Changes(
        moved=tuple(moved.values()),
        parts_moved=tuple(pair.new.job for pair in pairs if pair.new.job in shifted),
        added=tuple(job for job in new.orders if job not in old.orders),
        dropped=tuple(job for job in old.orders if job not in new.orders),
        newly_late=tuple(order for order in new.late_orders if order.row.job not in were_late),
        no_longer_late=tuple(
            job for job, order in new.orders.items() if job in were_late and not order.late_by
        ),
    )


def _place(row: PlanRow) -> tuple[object, ...]:
    return row.job, row.machine, row.start
