"""Commands about one schedule: solve, evaluate, show and check."""

import csv
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from orchestrator.commands.failures import INTERRUPTED, WORK_FAILED
from orchestrator.commands.options import (
    AlphaOption,
    AssemblyMachinesOption,
    DbOption,
    GanttOption,
    InstanceFileArgument,
    JsonOption,
    NamedRunArgument,
    PlanOption,
    PluginOption,
    SetupsOption,
)
from orchestrator.terminal import counted, note, print_json, say

if TYPE_CHECKING:
    from orchestrator.result import Result

_MOST_FAULTS_SHOWN = 30


def solve(
    file: InstanceFileArgument,
    method: Annotated[str, Option("--method", metavar="SPEC", help="See `orchestrate methods`.")] = "SEARCH",
    time_limit: Annotated[
        float | None,
        Option("--time-limit", metavar="S", help="Seconds for the method. SEARCH takes 1 by default."),
    ] = None,
    bound_time: Annotated[
        float, Option("--bound-time", metavar="S", help="Further seconds for a better lower bound.")
    ] = 0.0,
    seed: Annotated[int, Option("--seed", metavar="N", help="The seed of a random method.")] = 0,
    reading: Annotated[
        str, Option("--reading", metavar="published|text", help="The reading of one of the study's methods.")
    ] = "published",
    alpha: AlphaOption = None,
    assembly_machines: AssemblyMachinesOption = None,
    setups: SetupsOption = None,
    gantt: GanttOption = None,
    output: PlanOption = None,
    plugin: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """Schedule one shop, and say how close to the optimum that is.

    Ctrl-C prints the best schedule so far.

    \b
    Example:
      orchestrate solve shop.xlsx --time-limit 5 --output plan.xlsx --gantt plan.png
    """
    from instances.formats.files import read_instance
    from orchestrator.solving import choose_method
    from orchestrator.solving import solve as solve_instance
    from worker.solver.plugin_loading import load_plugins

    load_plugins(*plugin or ())
    spec = choose_method(method, reading.lower(), time_limit)
    _check_outputs(gantt, output, file, setups)
    instance = read_instance(file, alpha=alpha, assembly_machines=assembly_machines, setups=setups)
    with _stopping_on_interrupt() as stop:
        result = solve_instance(
            instance, spec.label, seed=seed, reading=reading.lower(), bound_time=bound_time, stop=stop
        )
    _present(result, as_json, gantt, output)
    if stop.is_set():
        note("Interrupted; that is the best schedule so far.")
        raise Exit(INTERRUPTED)


def evaluate(
    file: InstanceFileArgument,
    sequence: Annotated[
        str, Option("--sequence", metavar="NAMES", help="Every job's name, in order, with commas between.")
    ],
    assign: Annotated[
        str,
        Option(
            "--assign",
            metavar="ect|fam|cyclic|greedy",
            help="How jobs get to assembly machines. All but greedy assemble in the order given.",
        ),
    ] = "greedy",
    alpha: AlphaOption = None,
    assembly_machines: AssemblyMachinesOption = None,
    setups: SetupsOption = None,
    gantt: GanttOption = None,
    output: PlanOption = None,
    as_json: JsonOption = False,
) -> None:
    """Schedule a sequence that you give.

    \b
    Example:
      orchestrate evaluate example.txt --sequence 4,1,3,2,5 --assign ect
    """
    from instances.formats.files import read_instance
    from orchestrator.solving import evaluate as evaluate_sequence

    _check_outputs(gantt, output, file, setups)
    instance = read_instance(file, alpha=alpha, assembly_machines=assembly_machines, setups=setups)
    names = [name.strip() for row in csv.reader(sequence.splitlines(), skipinitialspace=True) for name in row]
    _present(evaluate_sequence(instance, filter(None, names), assign), as_json, gantt, output)


def show(
    run: NamedRunArgument,
    instance: Annotated[str, Argument(metavar="INSTANCE", help="Its name in the run, such as 30_2_1_0@0.6.")],
    method: Annotated[
        str | None, Option("--method", metavar="SPEC", help="Default: the one with the shortest schedule.")
    ] = None,
    reading: Annotated[
        str | None, Option("--reading", metavar="published|text", help="If the run has both.")
    ] = None,
    seed: Annotated[int | None, Option("--seed", metavar="N", help="If the run has repeats.")] = None,
    gantt: GanttOption = None,
    output: PlanOption = None,
    as_json: JsonOption = False,
    db: DbOption = None,
) -> None:
    """Print or draw a stored schedule.

    \b
    Example:
      orchestrate show 1 30_2_1_0@0.6 --method CH_V3_BI --gantt best.svg
    """
    from orchestrator.experiments.history import show as stored_result

    _check_outputs(gantt, output)
    _present(stored_result(run, instance, method, reading=reading, seed=seed, db=db), as_json, gantt, output)


def check(
    file: InstanceFileArgument,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION.json", help="In the form that `solve --json` prints.")
    ],
    alpha: AlphaOption = None,
    assembly_machines: AssemblyMachinesOption = None,
    setups: SetupsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check that a schedule is feasible. The exit status is 1 if not.

    \b
    Example:
      orchestrate check example.txt solution.json
    """
    from instances.checker import find_faults
    from instances.formats.files import read_instance
    from instances.formats.solution import read_solution

    instance = read_instance(file, alpha=alpha, assembly_machines=assembly_machines, setups=setups)
    schedule, faults_of_the_file = read_solution(solution, instance)
    faults = find_faults(instance, schedule) + faults_of_the_file
    if as_json:
        makespan = None if faults else instance.to_time(schedule.makespan)
        print_json(
            {"instance": instance.name, "feasible": not faults, "makespan": makespan, "faults": faults}
        )
    elif faults:
        say(f"The schedule is infeasible, with {counted(len(faults), 'fault')}:")
        for fault in faults[:_MOST_FAULTS_SHOWN]:
            say(f"  {fault}")
        if len(faults) > _MOST_FAULTS_SHOWN:
            say("  --json lists the rest")
    else:
        say(f"The schedule is feasible, with makespan {instance.format_time(schedule.makespan)}.")
    if faults:
        raise Exit(WORK_FAILED)


SCHEDULE_COMMANDS = (solve, evaluate, check)


def _check_outputs(gantt: Path | None, output: Path | None, *inputs: Path | None) -> None:
    """Before the work, so that a long search does not end on a bad file name."""
    from instances.formats.output import check_file_path, refuse_overwriting
    from orchestrator.plots.saving import check_picture_path
    from orchestrator.result import check_result_path

    if gantt:
        check_picture_path(gantt)
    if output:
        check_result_path(output)
        check_file_path(output)
        refuse_overwriting(output, inputs)


def _present(result: "Result", as_json: bool, gantt: Path | None, output: Path | None) -> None:
    from orchestrator.plots.saving import save_gantt

    if as_json:
        print_json(result.as_dict())
    else:
        say(result.summary())
    if output:
        result.save(output)
        note(f"Wrote {output}")
    if gantt:
        save_gantt(result.instance, result.schedule, gantt, title=result.title)
        note(f"Wrote {gantt}")


@contextmanager
def _stopping_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the method to stop; a second one ends the command."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
