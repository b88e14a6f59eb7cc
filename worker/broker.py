"""The message queue. A message only names a batch, so losing or repeating one costs nothing but time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from celery import Celery

from instances.errors import InputError, WorkError
from storage.database import Database
from storage.dispatch import BatchKey, mark_for_sending, waiting_lanes
from storage.passwords import hide_passwords, require_clear_password
from storage.workers import live_workers
from worker.settings import Timing

TASK_NAME = "orchestrate.run_batch"
# Few enough that a new run soon gets its share of the workers.
_MESSAGES_A_SLOT = 16
_KNOWN_QUEUES = "orchestrate.queues"
_SCHEMES = ("redis", "rediss", "redis+socket", "amqp", "amqps", "pyamqp")
REDIS_OPTIONS = {
    # With emulation, an ack that fails while Redis is away keeps its prefetch slot for ever, and the worker
    # stops consuming. Without it there is no visibility timeout either; the database replaces lost messages.
    "ack_emulation": False,
    "socket_connect_timeout": 5,
    "socket_timeout": 10,
    "socket_keepalive": True,
    "health_check_interval": 10,
}


class BrokerError(WorkError):
    """The message holds no password and is fit to show."""


def queue_name(database_uid: str, lane: str) -> str:
    return f"orchestrate.{database_uid}.{lane}"


def checked_url(url: str | None) -> str:
    if not (url := url or os.environ.get("ORCHESTRATE_BROKER")):
        raise InputError(
            "no broker is set; give --broker or ORCHESTRATE_BROKER, such as redis://localhost:6379/0"
        )
    if url.partition("://")[0] not in _SCHEMES:
        raise InputError("the broker must be a URL that starts with redis://, rediss://, amqp:// or amqps://")
    require_clear_password(url, "broker")
    try:
        _ = urlsplit(url).port
    except ValueError:
        # What stands in the port's place may be a password, so it is not shown.
        raise InputError("the broker URL is malformed; its form is redis://:password@host:port/0") from None
    if url.startswith("rediss:") and "ssl_cert_reqs=" not in url:
        # Left alone, kombu would accept any certificate.
        url += ("&" if "?" in url else "?") + "ssl_cert_reqs=required"
    return url


def configure(app: Celery, url: str) -> Celery:
    app.conf.update(
        # These two go before a CELERY_BROKER_URL that another project may have set.
        broker_read_url=url,
        broker_write_url=url,
        broker_transport_options=REDIS_OPTIONS if url.startswith("redis") else {},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        # Together, these keep a busy worker from reserving what an idle one could run.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        # A running batch needs only its lease, so it carries on while the broker is away.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
    )
    return app


class Broker:
    """The sending side. Use it from one thread at a time."""

    def __init__(self, url: str | None) -> None:
        checked = checked_url(url)
        self.label = hide_passwords(checked)
        self._app = configure(Celery("orchestrate", set_as_current=False), checked)
        self._connection: Any = None

    def require_reachable(self) -> None:
        try:
            with self._channel():
                pass
        except BrokerError as error:
            raise InputError(str(error)) from None

    def fill_queues(self, database: Database, timing: Timing) -> bool:
        """Send what is next in line, and what was lost. Returns whether a queue had run low."""
        ran_low = False
        with database.reading() as connection:
            lanes, workers = waiting_lanes(connection), live_workers(connection)
        for lane, run_ids in lanes.items():
            slots = sum(worker.slots for worker in workers if lane in worker.lanes and worker.run_id is None)
            # Read first: a message that is taken meanwhile must not look lost.
            queued = self.queue_length(queue_name(database.uid, lane))
            with database.writing() as connection:
                keys = mark_for_sending(
                    connection,
                    lane,
                    run_ids,
                    queued=queued,
                    window=_MESSAGES_A_SLOT * max(slots, 2),
                    patience=timing.lease,
                )
            self.send(database.uid, lane, keys)
            ran_low |= len(keys) > queued
        return ran_low

    def queue_length(self, queue: str) -> int:
        with self._channel() as channel:
            return int(channel.queue_declare(queue, durable=True, auto_delete=False).message_count)

    def send(self, database_uid: str, lane: str, keys: list[BatchKey], *, queue: str | None = None) -> None:
        queue = queue or queue_name(database_uid, lane)
        with self._channel() as channel:
            producer = self._app.amqp.Producer(channel, auto_declare=False)
            for key in keys:
                message = {"database": database_uid, "lane": lane, **key._asdict()}
                self._app.send_task(
                    TASK_NAME, kwargs=message, queue=queue, producer=producer, retry=False, ignore_result=True
                )
            if keys and hasattr(channel, "client"):
                channel.client.sadd(_KNOWN_QUEUES, queue)

    def other_databases(self, database_uid: str) -> set[str]:
        """The uids of other databases that have messages waiting. Only Redis can tell."""
        with self._channel() as channel:
            if not hasattr(channel, "client"):
                return set()
            queues = [name.decode() for name in channel.client.smembers(_KNOWN_QUEUES)]
            return {queue.split(".")[1] for queue in queues if channel.client.exists(queue)} - {database_uid}

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            with suppress(Exception):
                connection.release()

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        try:
            if self._connection is None:
                self._connection = self._app.connection_for_write()
                self._connection.ensure_connection(max_retries=0)
            yield self._connection.default_channel
        except Exception as error:
            # Transports raise errors of many families, and a malformed URL gives yet others.
            self.close()
            raise BrokerError(f"cannot use the broker {self.label}: {hide_passwords(str(error))}") from None
