import numpy as np
import pandas as pd
import pytest

from instances.errors import InputError, InputWarning
from instances.formats.files import read_instance, write_instances
from instances.instance import NO_DUE_DATE, Instance

JOBS = pd.DataFrame(
    {
        "job": ["pump", "fan"],
        "family": ["big", "small"],
        "p_cut": [1, 2.5],
        "assembly": [3, 4],
        "due": [None, 9],
    }
)
PAIRS = [("start", "pump", 1), ("start", "fan", 2), ("pump", "fan", 30), ("fan", "pump", 40)]
LISTED = pd.DataFrame(PAIRS, columns=["from", "to", "time"])
MATRIX = LISTED.pivot(index="from", columns="to", values="time")
FAMILIES = {"pump": "big", "fan": "small"}
ARGUMENTS = {
    "processing_times": [[1, 2.5]],
    "assembly_times": [3, 4],
    "setups": [[1, 2], [0, 30], [40, 0]],
    "due_dates": [None, 9],
    "assembly_machines": 1,
    "job_names": ["pump", "fan"],
    "machine_names": ["cut", "AC", "AM0"],
}
SHOP = Instance.from_times(**ARGUMENTS)
BACKWARDS = JOBS.set_index("job")[::-1]


@pytest.mark.parametrize(
    "changes",
    [
        {"setups": MATRIX},
        {"setups": MATRIX.T},
        {"setups": MATRIX.rename(index={"start": "idle"})},
        {"setups": MATRIX.rename(index=FAMILIES, columns=FAMILIES), "families": BACKWARDS["family"]},
        {"setups": pd.DataFrame(ARGUMENTS["setups"])},
        {"assembly_times": BACKWARDS["assembly"], "due_dates": BACKWARDS["due"].astype("Int64")},
        {"processing_times": BACKWARDS[["p_cut"]]},
        {"processing_times": BACKWARDS[["p_cut"]].T},
        {"processing_times": [BACKWARDS["p_cut"]]},
        {"assembly_times": pd.Series({"fan": 4, "other": 7, "pump": 3})},
        {"assembly_times": pd.Series([3, 4], index=[17, 5])},
        {"job_names": JOBS["job"], "assembly_times": JOBS["assembly"][::-1]},
        {"job_names": (), "assembly_times": JOBS.set_index("job")["assembly"], "setups": MATRIX},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_labelled_tables_are_matched_by_label(changes):
    assert Instance.from_times(**ARGUMENTS | changes) == SHOP


def test_machines_are_matched_by_label():
    shop = Instance.from_times(
        processing_times=pd.DataFrame({"a": [1, 2]}, index=["weld", "cut"]),
        assembly_times_by_machine=pd.DataFrame({"right": [None], "left": [3]}, index=["a"]),
        available_from=pd.Series({"right": 5}),
        machine_names=["cut", "weld", "AC", "left", "right"],
        job_names=["a"],
        assembly_machines=2,
    )
    tables = (shop.processing_times, shop.assembly_times_by_machine, shop.available_from)
    assert [table.ravel().tolist() for table in tables] == [[2, 1], [3, -1], [0, 0, 0, 5]]


def test_labels_that_name_no_job_leave_the_order_with_a_warning():
    with pytest.warns(InputWarning, match="name no job, so it was read by position"):
        assert Instance.from_times(**ARGUMENTS | {"assembly_times": pd.Series({"x": 3, "y": 4})}) == SHOP


@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
@pytest.mark.parametrize(
    "jobs", [JOBS, JOBS.set_index("job"), JOBS.astype({"p_cut": np.float32}).convert_dtypes()]
)
@pytest.mark.parametrize(
    "setups", [LISTED, MATRIX, MATRIX.T, MATRIX.reset_index(), LISTED.set_index(["from", "to"])]
)
def test_from_frame(jobs, setups):
    shop = Instance.from_frame(jobs, setups, assembly_machines=1)
    assert (shop, shop.families) == (SHOP, ("big", "small"))


@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_from_frame_with_own_headers_durations_and_dates():
    jobs = pd.DataFrame(
        {
            "Order": [7, 8],
            "p_cut": pd.to_timedelta(["95min", "1h"]),
            "assembly": [3, 4],
            "due": pd.to_datetime(["2027-01-05", None]),
        }
    )
    settings = {
        "plan start": pd.Timestamp("2027-01-04"),
        "time unit": "minutes",
        "available from": {"cut": 5},
    }
    shop = Instance.from_frame(jobs, assembly_machines=1, columns={"job": "Order"}, settings=settings)
    assert (shop.job_names, shop.processing_times.tolist()) == (("7", "8"), [[95, 60]])
    assert (shop.due_dates.tolist(), shop.available_from.tolist()) == ([2880, NO_DUE_DATE], [5, 0])


def with_times(**changes):
    return lambda: Instance.from_times(**ARGUMENTS | changes)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (with_times(assembly_times=pd.Series({"pump": 3, "fun": 4})), "no label for the job 'fan'"),
        (with_times(assembly_times=pd.Series([1, 2, 3], ["fan", "pump", "fan"])), "the label 'fan' twice"),
        (with_times(setups=MATRIX.drop("start")), "no row 'start'"),
        (with_times(setups=LISTED), "setups"),
        (with_times(assembly_times={"pump": 3, "fan": 4}), "assembly_times must hold only numbers"),
        (with_times(processing_times=None), "needs processing_times"),
        (with_times(job_names=2), "job_names must be a list of names, not int"),
        (with_times(assembly_machines="2"), "assembly_machines must be a whole number"),
        (
            lambda: Instance.from_frame([[1, 2]], assembly_machines=1),
            "jobs must be a pandas DataFrame, not list",
        ),
        (lambda: Instance.from_frame(JOBS, "setups.csv"), "setups must be a pandas DataFrame, not str"),
        (lambda: Instance.from_frame(JOBS), "pass assembly_machines="),
        (lambda: Instance.from_frame(JOBS, settings={"benches": 2}), "there is no setting 'benches'"),
        (lambda: Instance.from_frame(JOBS.assign(assembly=[3, None])), "column 'assembly', job 'fan'"),
        (lambda: read_instance(JOBS), "must be a file's path, as text or a Path, not DataFrame"),
        (lambda: read_instance("shop.csv", setups=MATRIX), "setups must be a file's path"),
        (lambda: read_instance("shop.csv", assembly_machines="two"), "must be a whole number, not 'two'"),
        (lambda: write_instances([JOBS], "shop.csv"), "must be a list of Instance objects"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_a_wrong_argument_says_what_is_needed(call, words):
    with pytest.raises(InputError, match=words):
        call()
