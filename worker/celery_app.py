"""The Celery worker. Its settings come from the environment, so any supervisor can start it."""

import logging
import os
import sys
from typing import Any

from celery import Celery, signals

from instances.errors import InputError, WorkError
from storage.passwords import hide_passwords
from worker.broker import TASK_NAME, queue_name, queue_named
from worker.broker_settings import checked_url, configure
from worker.lanes import own_lanes
from worker.service import Service
from worker.settings import usable_cores

app = Celery("orchestrate")
if os.environ.get("ORCHESTRATE_BROKER"):
    try:
        configure(app, checked_url(None))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

_service: Service | None = None


@app.task(name=TASK_NAME)  # type: ignore[untyped-decorator]
def run_batch_task(database: str, lane: str, run_id: int, first_task: int) -> None:
    assert _service
    _service.serve(database, lane, run_id, first_task)


def _set_up(options: dict[str, Any], **_: Any) -> None:
    global _service
    asked = options.get("concurrency")
    if ignored := _ignored_options(options):
        print(f"Ignoring {', '.join(ignored)}: only --concurrency shapes the pool.", file=sys.stderr)
    try:
        _service = Service(asked if asked and isinstance(asked, int) else usable_cores())
    except (InputError, WorkError) as error:
        # Celery would log an exception from a signal handler and carry on.
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _ignored_options(options: dict[str, Any]) -> list[str]:
    """Celery's default, prefork, cannot be told from a choice."""
    pool = getattr(options.get("pool"), "__module__", "prefork")
    given = {name: options.get(name) for name in ("autoscale", "max_tasks_per_child", "max_memory_per_child")}
    given["pool"] = not pool.endswith(("prefork", "thread"))
    return [f"--{name.replace('_', '-')}" for name, value in given.items() if value]


def _choose_pool(sender: Any, **_: Any) -> None:
    """Solver processes do the work, and threads can share one connection. Each slot has one thread."""
    assert _service
    sender.pool_cls, sender.concurrency, sender.options["autoscale"] = "threads", _service.size, None


def _choose_queues(**_: Any) -> None:
    assert _service
    names = [queue_name(_service.address, lane) for lane in own_lanes()]
    for name in names:
        app.amqp.queues.add(queue_named(name))
    app.amqp.queues.select(names)


def _follow_the_address(consumer: Any) -> None:
    """It changes when the database's server restarts. Only the consumer's own thread may change queues."""
    former = set(app.amqp.queues.consume_from)
    _choose_queues()
    current = set(app.amqp.queues.consume_from)
    for name in former - current:
        consumer.task_consumer.cancel_by_queue(name)
    for name in current - former:
        consumer.add_task_queue(name)


def _start(sender: Any, **_: Any) -> None:
    assert _service
    sender.timer.call_repeatedly(_service.link.timing.renewal, _follow_the_address, (sender,))
    _service.start()


def _hand_back(**_: Any) -> None:
    # Celery would wait for running batches, however long they take.
    if _service:
        _service.stopping.set()


def _shut_down(**_: Any) -> None:
    if _service:
        _service.close()


def _guard_log(logger: logging.Logger, **_: Any) -> None:
    for handler in logger.handlers:
        handler.setFormatter(_WithoutPasswords("%(asctime)s %(levelname)s %(message)s"))


class _WithoutPasswords(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return hide_passwords(super().format(record))


signals.after_setup_logger.connect(_guard_log)
signals.celeryd_init.connect(_set_up)
signals.worker_init.connect(_choose_pool)
signals.celeryd_after_setup.connect(_choose_queues)
signals.worker_ready.connect(_start)
signals.worker_shutting_down.connect(_hand_back)
signals.worker_shutdown.connect(_shut_down)
