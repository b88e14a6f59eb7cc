"""Commands that start, follow and stop runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from instances.errors import InputError
from orchestrator.commands.failures import WORK_FAILED
from orchestrator.commands.options import (
    AssemblyMachinesOption,
    BrokerOption,
    ColumnOption,
    DbOption,
    JobsOption,
    JsonOption,
    NamedRunArgument,
    ObjectiveOption,
    PluginOption,
    RunArgument,
    SetupsOption,
)
from orchestrator.experiments.progress_bar import progress_bar
from orchestrator.terminal import note, print_json, say

if TYPE_CHECKING:
    from storage.progress import Progress

DetachOption = Annotated[bool, Option("--detach", help="Leave the run to the workers, and print its id.")]


def submit(
    # What a shell makes of `--instances shops/*.txt`.
    more_instances: Annotated[list[Path] | None, Argument(metavar="", hidden=True)] = None,
    grid: Annotated[
        str | None,
        Option(
            "--grid",
            metavar="GRID",
            help="full, smoke, large, due, or a TOML file. Default: full, without --instances.",
        ),
    ] = None,
    instances: Annotated[
        list[Path] | None, Option("--instances", metavar="PATH", help="A file or a folder. May be repeated.")
    ] = None,
    methods: Annotated[
        str,
        Option(
            "--methods",
            metavar="SPECS",
            help="Specs and the groups rules, heuristics and study, with commas. "
            "CH_V3:a=[1,2,5] is a sweep, and time_limit=0.01*n*m2 grows with the instance.",
        ),
    ] = "study",
    objective: ObjectiveOption = "makespan",
    reading: Annotated[
        str, Option("--reading", metavar="published|text|both", help="The reading of the study's methods.")
    ] = "published",
    seed: Annotated[
        int, Option("--seed", metavar="N", help="The seed of the grid and of the first repeat.")
    ] = 0,
    repeats: Annotated[
        int, Option("--repeats", metavar="N", help="Run each method with this many seeds.")
    ] = 1,
    name: Annotated[str | None, Option("--name", metavar="TEXT", help="A name to find the run by.")] = None,
    reuse: Annotated[
        bool, Option("--reuse", help="Take over stored results instead of computing them again.")
    ] = False,
    task_timeout: Annotated[
        float | None, Option("--task-timeout", metavar="S", help="Fail any task that takes longer.")
    ] = None,
    assembly_machines: AssemblyMachinesOption = None,
    setups: SetupsOption = None,
    column: ColumnOption = None,
    plugin: PluginOption = None,
    jobs: JobsOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
    db: DbOption = None,
    broker: BrokerOption = None,
) -> None:
    """Run methods on instances, store the results and report them.

    \b
    Example:
      orchestrate submit --grid full
      orchestrate submit --instances shops --methods rules,SEARCH:time_limit=1
      orchestrate submit --grid due --objective tardiness --methods EDD,ATCS,NEH
    """
    from orchestrator.experiments.submitting import submit as submit_run
    from worker.solver.plugin_loading import load_plugins

    if more_instances and not instances:
        raise InputError(f"{more_instances[0]} needs an option before it, such as --instances or --grid")
    load_plugins(*plugin or ())
    columns = None
    if column:
        from instances.formats.files import parse_columns

        columns = parse_columns(column)
    with progress_bar() as show:
        progress = submit_run(
            grid=grid,
            instances=[*(instances or ()), *(more_instances or ())],
            methods=methods,
            reading=reading.lower(),
            seed=seed,
            repeats=repeats,
            name=name,
            reuse=reuse,
            task_timeout=task_timeout,
            assembly_machines=assembly_machines,
            setups=setups,
            db=db,
            broker=broker,
            jobs=jobs,
            detach=detach,
            on_progress=show,
            objective=objective,
            columns=columns,
        )
    _conclude(progress, db, as_json, detach)


def resume(
    run: RunArgument = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Run its failed tasks again too.")] = False,
    plugin: PluginOption = None,
    jobs: JobsOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
    db: DbOption = None,
    broker: BrokerOption = None,
) -> None:
    """Do what is left of an interrupted or cancelled run.

    \b
    Example:
      orchestrate resume 3 --retry-failed
    """
    from orchestrator.experiments.submitting import resume as resume_run
    from worker.solver.plugin_loading import load_plugins

    load_plugins(*plugin or ())
    with progress_bar() as show:
        progress = resume_run(
            run, retry_failed=retry_failed, db=db, broker=broker, jobs=jobs, detach=detach, on_progress=show
        )
    _conclude(progress, db, as_json, detach)


def status(
    run: RunArgument = None,
    wait: Annotated[
        bool, Option("--wait", help="Wait for the end. The exit status is 1 unless every task is done.")
    ] = False,
    as_json: JsonOption = False,
    db: DbOption = None,
    broker: BrokerOption = None,
) -> None:
    """Show a run's counts, rate, time left, workers and failures.

    \b
    Example:
      orchestrate status --wait
    """
    from orchestrator.commands.status_view import print_status
    from orchestrator.experiments.submitting import status as status_of

    with progress_bar() as show:
        progress = status_of(run, wait=wait, db=db, broker=broker, on_progress=show)
    print_status(progress, db, as_json)
    if wait and progress.status != "finished":
        raise Exit(WORK_FAILED)


def cancel(
    run: NamedRunArgument, as_json: JsonOption = False, db: DbOption = None, broker: BrokerOption = None
) -> None:
    """Stop a run. Its results stay, and `resume` takes it up again.

    \b
    Example:
      orchestrate cancel 3
    """
    from orchestrator.commands.status_view import headline, progress_fields
    from orchestrator.experiments.submitting import cancel as cancel_run

    progress = cancel_run(run, db=db)
    if as_json:
        print_json(progress_fields(progress))
    elif progress.status == "cancelled":
        say(headline(progress))
    else:
        say(f"{progress.run.title} had already ended.")


def _conclude(progress: "Progress", db: str | None, as_json: bool, detached: bool) -> None:
    from orchestrator.commands.status_view import headline, print_status, trouble_lines
    from orchestrator.experiments.submitting import command_for
    from orchestrator.reports.summary import print_summary
    from storage.database import open_database

    if as_json:
        print_status(progress, db, as_json)
    elif detached:
        say(progress.id)
        note(f"Follow it with {command_for('status --wait', progress.id, db)}.")
    else:
        with open_database(db) as database:
            with database.reading() as connection:
                note("\n".join([headline(progress), *trouble_lines(connection, progress, db)]))
            print_summary(database, progress.id)
    if not detached and progress.status != "finished":
        raise Exit(WORK_FAILED)
