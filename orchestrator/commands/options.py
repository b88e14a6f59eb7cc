"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RunArgument = Annotated[
    str | None, Argument(metavar="RUN", help="A run's id or name. Left out, it is the latest run.")
]
NamedRunArgument = Annotated[str, Argument(metavar="RUN", help="A run's id or name.")]
InstanceFileArgument = Annotated[
    Path, Argument(metavar="FILE", help="An instance: a tag file, CSV, xlsx or JSON.")
]

DbOption = Annotated[
    str | None,
    Option(
        "--db", metavar="URL", help="A database's URL or file. Default: ORCHESTRATE_DB, else orchestrate.db."
    ),
]
BrokerOption = Annotated[
    str | None,
    Option(
        "--broker",
        metavar="URL",
        help="A Celery broker. Default: ORCHESTRATE_BROKER, else run on this machine.",
    ),
]
JobsOption = Annotated[
    int | None, Option("--jobs", metavar="N", min=1, help="Local processes. Default: one a usable core.")
]
JsonOption = Annotated[bool, Option("--json", help="Print JSON.")]
PluginOption = Annotated[
    list[str] | None,
    Option("--plugin", metavar="MODULE_OR_FILE", help="Load your own methods from here. May be repeated."),
]
AlphaOption = Annotated[
    float | None, Option("--alpha", metavar="A", help="The release scenario, if the file has several.")
]
AssemblyMachinesOption = Annotated[
    int | None,
    Option("--assembly-machines", metavar="N", help="The number of assembly machines of a spreadsheet."),
]
SetupsOption = Annotated[
    Path | None, Option("--setups", metavar="FILE", help="The from/to matrix of setups of a spreadsheet.")
]
ColumnOption = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="OURS=YOURS",
        help='Read a header of your own, as in assembly="Tiempo de montaje". May be repeated.',
    ),
]
ObjectiveOption = Annotated[
    str,
    Option(
        "--objective",
        metavar="NAME",
        help="What counts: makespan, completion, tardiness, lateness or late_jobs.",
    ),
]
GanttOption = Annotated[
    Path | None,
    Option("--gantt", metavar="FILE", help="Draw the schedule to a .png, .svg, .pdf or .html file."),
]
PlanOption = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write the plan (.xlsx, .csv) or the solution (.json)."),
]
