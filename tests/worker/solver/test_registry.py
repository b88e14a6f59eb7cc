import pytest

from instances.errors import InputError
from worker.solver.registry import parse_spec, parse_specs


@pytest.mark.parametrize(
    ("text", "reading", "label"),
    [
        (" ch_v3 : A = 2.0 ", "published", "CH_V3:a=2"),
        ("CH_V3:a=5:assign=GREEDY", "published", "CH_V3"),
        ("I1:assign=ect", "text", "I1"),
        ("I1:assign=ect", "published", "I1:assign=ect"),
        ("CH_V1_BI:repeat=yes:a=0.5", "text", "CH_V1_BI:a=0.5:repeat=true"),
        ("search:time_limit=1", "text", "SEARCH:time_limit=1"),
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
    ],
)
def test_a_bad_spec(text, message):
    with pytest.raises(InputError, match=message):
        parse_specs(text)
