import pytest

from instances.errors import InputError
from storage.runs import MethodRecord
from worker.solver.registry import matching_methods, parse_spec, parse_specs


@pytest.mark.parametrize(
    ("text", "reading", "label"),
    [
        (" ch_v3 : A = 2.0 ", "published", "CH_V3:a=2"),
        ("CH_V3:a=5:assign=GREEDY", "published", "CH_V3"),
        ("I1:assign=ect", "text", "I1"),
        ("I1:assign=ect", "published", "I1:assign=ect"),
        ("CH_V1_BI:repeat=yes:a=0.5", "text", "CH_V1_BI:a=0.5:repeat=true"),
        ("search:time_limit=1", "text", "SEARCH:time_limit=1"),
        ("IG:time_limit= M2 * 0.010 * n", "text", "IG:time_limit=0.01*n*m2"),
        ("IG:time_limit=n*n", "text", "IG:time_limit=1*n*n"),
    ],
)
def test_labels_leave_out_defaults(text, reading, label):
    assert parse_spec(text, reading).label == parse_spec(label, reading).label == label


def test_groups_readings_and_repeats():
    assert [len(parse_specs(group)) for group in ("rules", "Heuristics", "study", "study,I1,rules")] == [
        13,
        8,
        21,
        21,
    ]
    assert {spec.parameters["a"] for spec in parse_specs("heuristics:a=2")} == {2}
    both = [(spec.label, spec.reading) for spec in parse_specs("I1,NEH", "both")]
    assert both == [("I1", "published"), ("NEH", None), ("I1", "text")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CH_V5", "unknown method 'CH_V5'; did you mean CH_V"),
        ("I1:a=2", "I1 has no parameter 'a'; it takes assign"),
        ("I1:assign=best", "ect|fam|cyclic|greedy, not 'best'"),
        ("CH_V1:a=-1", "a number from 0"),
        ("CH_V1:a=nan", "a number from 0"),
        ("CH_V1:a", "a number from 0"),
        ("CH_V1:a=1:a=2", "given twice"),
        ("CH_V1_BI:budget=1.5", "a whole number"),
        (" , ", "no method"),
        ("CH_V1:a=[1,2", "must end with ]"),
        ("CH_V1:a=[]", "list of values for a is empty"),
        ("CH_V1:a=[1,x]", "a number from 0, not 'x'"),
        ("CH_V1:a=[1,2]:a=3", "given twice"),
        pytest.param(
            f"IG:destroy={list(range(101))}:iterations={list(range(101))}", "the limit is 10,000", id="huge"
        ),
        *(
            (f"IG:time_limit={bad}", "times any of n, m1 and m2")
            for bad in ("2*k", "-1*n", "n/2", "2*3*n", "n*", "inf*n")
        ),
    ],
)
def test_a_bad_spec(text, message):
    with pytest.raises(InputError, match=message):
        parse_specs(text)


def test_a_sweep_is_a_method_for_each_combination():
    labels = [spec.label for spec in parse_specs("I1, CH_V3:a=[1, 2,5]:assign=[ect,greedy],NEH")]
    swept = [
        "CH_V3:assign=ect:a=1",
        "CH_V3:a=1",
        "CH_V3:assign=ect:a=2",
        "CH_V3:a=2",
        "CH_V3:assign=ect",
        "CH_V3",
    ]
    assert labels == ["I1", *swept, "NEH"]
    assert len(parse_specs(["heuristics:a=[1,2]", "IG:time_limit=[0.1,0.01*n]"], "both")) == 2 * 16 + 2
    with pytest.raises(InputError, match="a list of values is for `orchestrate submit`"):
        parse_spec("CH_V3:a=[1,2]")


def test_a_time_limit_grows_with_the_instance():
    spec = parse_spec("IG:time_limit=0.25*n*m2:destroy=2")
    assert spec.parameters_at(40, 8, 3) == {**spec.parameters, "time_limit": 30}
    assert parse_spec("IG:time_limit=2*m1").parameters_at(40, 8, 3)["time_limit"] == 16
    assert parse_spec("IG:time_limit=2").parameters_at(40, 8, 3)["time_limit"] == 2


STORED = ["CH_V3", "CH_V3:a=2", "IG:time_limit=0.01*n", "MINE:k=1:mode=a", "MINE:k=1:mode=A", "EDD:k=2"]


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        ("ch_v3", [0]),
        ("CH_V3:A=5.0", [0]),
        ("CH_V3:a=[2,5]", [0, 1]),
        ("heuristics:a=2", [1]),
        ("CH_V3:a=3", []),
        ("ig", [2]),
        ("IG:time_limit=n*.01", [2]),
        ("MINE:k=1:mode=A", [4]),
        ("mine : mode=a : K=1.0", [3, 4]),
        ("edd:k=2", [5]),
        ("MINE:k=1", []),
    ],
)
def test_which_stored_methods_a_spec_means(text, positions):
    methods = [MethodRecord(label, "published" if "CH" in label else None, "any", 1) for label in STORED]
    assert matching_methods(text, methods) == positions
