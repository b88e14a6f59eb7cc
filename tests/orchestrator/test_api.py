"""The Python API and plug-ins."""

import ast
import sys
import threading
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import orchestrator
from orchestrator import InputError, WorkError, method
from tests.commands import ROOT, orchestrate, orchestrate_json
from tests.processes import makespans
from tests.shops import EXAMPLE, random_instance
from worker.solver.registry import parse_spec


def test_what_type_checkers_see_is_what_can_be_imported():
    guarded = next(
        node for node in ast.parse(Path(orchestrator.__file__).read_text()).body if isinstance(node, ast.If)
    )
    homes = {name.name: node.module for node in guarded.body for name in node.names}
    assert sorted(homes) == orchestrator.__all__
    for name, module in homes.items():
        assert getattr(orchestrator, name) is getattr(sys.modules[module], name)


def test_build_solve_evaluate_and_draw():
    shop = orchestrator.Instance.from_times(
        processing_times=[[4, 1.5]], assembly_times=[1, 5], assembly_machines=1, job_names=["desk", "lamp"]
    )
    result = orchestrator.solve(shop)
    assert (result.makespan, result.optimal, result.gap, result.sequence) == (7.5, True, 0, ["lamp", "desk"])
    assert "proven optimal" in str(result)
    assert (
        orchestrator.evaluate(shop, ["desk", "lamp"]).makespan
        == orchestrator.evaluate(shop, [0, 1]).makespan
        == 10.5
    )
    ax = Figure().add_subplot()
    assert result.plot(ax) is ax
    assert "lamp" in [text.get_text() for text in ax.texts]


def test_a_method_from_this_process_runs_in_the_pool_and_reaches_reports():
    backwards = slice(None, None, -1)

    @method
    def reverse(instance, shift=0):
        jobs = list(range(instance.n))[backwards]
        return jobs[shift:] + jobs[:shift]

    shops = [random_instance(seed, 7) for seed in range(2)]
    orchestrator.submit(instances=shops, methods=["I1", "reverse:shift=2"])
    table = orchestrator.results().query("method == 'REVERSE:shift=2'")
    assert table.instance.tolist() == ["instance", "instance#2"]
    assert table.makespan.tolist() == [
        orchestrator.makespan_of(shop, [4, 3, 2, 1, 0, 6, 5]) for shop in shops
    ]
    assert orchestrator.report().method.tolist() == ["I1", "REVERSE:shift=2"]
    result = orchestrate("submit", "--instances", EXAMPLE, "--methods", "REVERSE", "--reuse")
    assert "reused only if their decorator states a version" in result.stderr


def test_a_plugins_arguments_become_typed_parameters():
    @method("TYPED", assign="fam")
    def typed(instance, seed, depth=2, weight: float = 1, eager=False, mode="a", time_limit=None):
        return range(instance.n)

    values = parse_spec("typed:depth=-3:weight=0.5:eager=yes:mode=B:time_limit=2").parameters
    assert values == {
        "depth": -3,
        "weight": 0.5,
        "eager": True,
        "mode": "B",
        "time_limit": 2.0,
        "assign": "fam",
    }
    with pytest.raises(InputError, match="depth takes a whole number"):
        parse_spec("TYPED:depth=0.5")


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("search", lambda instance: [], "SEARCH is taken"),
        ("rules", lambda instance: [], "RULES is taken"),
        ("a:b", lambda instance: [], "letters, digits and underscores"),
        ("mine", lambda instance, depth: [], "depth needs a default"),
    ],
)
def test_a_plugin_that_cannot_be_registered(name, function, message):
    with pytest.raises(InputError, match=message):
        method(name)(function)


@pytest.mark.parametrize("answer", [None, [0, 1, 2, 3, 99], [0.0, 1, 2, 3, 4], "01234", [[0, 1], [2]]])
def test_a_plugins_nonsense_never_reaches_a_kernel(answer):
    method("NONSENSE")(lambda instance: answer)
    with pytest.raises(WorkError, match="NONSENSE failed: the sequence"):
        orchestrator.solve(orchestrator.read_instance(EXAMPLE), "NONSENSE")


def test_a_method_that_cannot_travel_makes_no_run():
    lock = threading.Lock()
    method("LOCKED")(lambda instance: lock and range(instance.n))
    with pytest.raises(InputError, match="move it to a file"):
        orchestrator.submit(instances=EXAMPLE, methods="LOCKED")
    assert orchestrator.runs() == []


def test_machine_orders_get_the_best_first_stage():
    for seed in range(10):
        shop, orders = random_instance(seed, 5, m2=2), [[3, 0, 4], [1, 2]]
        schedule = orchestrator.schedule_of_orders(shop, orders)
        assert [schedule.on_machine(machine)[:, 0].tolist() for machine in range(2)] == orders
        assert orchestrator.find_faults(shop, schedule) == []
        # Under `cyclic`, this sequence gives the same orders with another first stage.
        assert schedule.makespan <= orchestrator.makespan_of(shop, [3, 1, 0, 2, 4], "cyclic")


@pytest.mark.parametrize("found_by", ["entry point", "module", "setting"])
def test_plugins_are_found(processes, found_by, tmp_path):
    Path("mine.py").write_text((ROOT / "examples" / "my_method.py").read_text())
    options, settings = (), {}
    if found_by == "entry point":
        Path("mine-1.dist-info").mkdir()
        Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
        Path("mine-1.dist-info/entry_points.txt").write_text("[orchestrate.methods]\nshuffle = mine\n")
        settings = {"PYTHONPATH": str(tmp_path)}
    elif found_by == "module":
        options = ("--plugin", "mine")
    else:
        settings = {"ORCHESTRATE_PLUGINS": "mine.py"}
    assert (
        processes.orchestrate(
            "submit", "--instances", EXAMPLE, "--methods", "SHUFFLE", *options, **settings
        ).wait(60)
        == 0
    )
    assert [row[-1] for row in makespans()] == [
        orchestrate_json("solve", EXAMPLE, "--plugin", "mine.py", "--method", "SHUFFLE")["makespan"]
    ]


def test_a_broken_plugin_names_its_error():
    Path("broken.py").write_text("import absent_library")
    assert (
        "broken.py: ModuleNotFoundError" in orchestrate("methods", "--plugin", "broken.py", status=2).stderr
    )


@pytest.mark.parametrize("imports", ["import storage, orchestrator", "import orchestrator, storage"])
def test_a_plain_script_works_beside_the_users_own_modules(processes, imports):
    Path("storage.py").write_text("PLACE = 'shelf'")
    Path("worker.py").write_text("raise SystemExit('nobody asked for this file')")
    Path("instances").mkdir()
    Path("instances/__init__.py").touch()
    Path("instances/mine.py").write_text("SIZE = 3")
    Path("script.py").write_text(
        f"{imports}\n"
        "from instances.mine import SIZE\n"
        "orchestrator.method('OWN')(lambda instance: range(instance.n))\n"
        "run = orchestrator.submit(grid='smoke', methods='I1,OWN')\n"
        "print(storage.PLACE, SIZE, run.done)\n"
    )
    script = processes.start(sys.executable, "script.py")
    assert script.wait(60) == 0
    assert script.output == "shelf 3 36\n"
