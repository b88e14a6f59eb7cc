"""Which instances still need a lower bound, and how long each was given."""

from sqlalchemy import Connection, Select, func, insert, literal, or_, select, update

from storage.tables import described_results, instances, results, run_instances


def lacking_bounds(connection: Connection, run_id: int, seconds: float) -> int:
    return connection.execute(
        select(func.count()).select_from(_lacking(run_id, seconds).subquery())
    ).scalar_one()


def add_lacking_instances(
    connection: Connection, temporary_id: int, run_id: int, seconds: float
) -> list[int]:
    """Put them into a temporary run, and return each one's number of jobs."""
    lacking = _lacking(run_id, seconds).subquery()
    number = func.row_number().over(order_by=lacking.c.id) - 1
    rows = select(literal(temporary_id), number, lacking.c.id, lacking.c.name)
    connection.execute(insert(run_instances).from_select(["run_id", "number", "instance_id", "name"], rows))
    sizes = select(instances.c.n).join(run_instances).where(run_instances.c.run_id == temporary_id)
    return list(connection.scalars(sizes.order_by(run_instances.c.number)))


def record_bound_seconds(connection: Connection, temporary_id: int, seconds: float) -> None:
    bounded = (
        select(run_instances.c.instance_id)
        .select_from(described_results)
        .where(results.c.run_id == temporary_id)
    )
    connection.execute(
        update(instances)
        .where(
            instances.c.id.in_(bounded.correlate(None)),
            func.coalesce(instances.c.bound_seconds, -1) < seconds,
        )
        .values(bound_seconds=seconds)
    )


def _lacking(run_id: int, seconds: float) -> "Select[int, str]":
    return (
        select(instances.c.id, func.min(run_instances.c.name).label("name"))
        .join(run_instances)
        .where(
            run_instances.c.run_id == run_id,
            or_(instances.c.lower_bound.is_(None), func.coalesce(instances.c.bound_seconds, 0) < seconds),
        )
        .group_by(instances.c.id)
    )
