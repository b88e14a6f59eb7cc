"""The `orchestrate` command."""

from typing import Annotated

import typer

from orchestrator.commands.failures import reporting_failures
from orchestrator.commands.options import BrokerOption, DbOption
from worker.version import __version__

COMMANDS: dict[str, tuple[object, ...]] = {}

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
