"""The command `worker`."""

import logging
import os
import socket
from typing import Annotated

from typer import Exit, Option

from orchestrator.commands.options import BrokerOption, DbOption, PluginOption


def worker(
    concurrency: Annotated[
        int | None,
        Option("--concurrency", metavar="N", min=1, help="Tasks at a time. Default: one a usable core."),
    ] = None,
    plugin: PluginOption = None,
    db: DbOption = None,
    broker: BrokerOption = None,
) -> None:
    """Run tasks from the broker until stopped.

    SIGTERM or Ctrl-C saves what is finished and hands back the rest.

    \b
    Example:
      orchestrate worker --broker redis://server:6379/0 --db postgresql://lab@server/orchestrate
    """
    from worker.broker_settings import checked_url
    from worker.settings import usable_cores

    # The Celery app takes its settings from the environment, as it does under any other supervisor.
    os.environ["ORCHESTRATE_BROKER"] = checked_url(broker)
    os.environ["ORCHESTRATE_PLUGINS"] = ",".join([os.environ.get("ORCHESTRATE_PLUGINS", ""), *(plugin or ())])
    if db:
        os.environ["ORCHESTRATE_DB"] = db
    # Celery logs from here on, with times.
    logging.getLogger("orchestrate").handlers.clear()

    from worker.celery_app import app

    celery_worker = app.Worker(
        hostname=f"orchestrate-{os.getpid()}@{socket.gethostname()}",
        concurrency=concurrency or usable_cores(),
        loglevel="WARNING",
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    celery_worker.start()
    raise Exit(celery_worker.exitcode or 0)
