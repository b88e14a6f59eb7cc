from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from instances.formats.files import WRITE_ENDINGS, read_instance, read_instances, write_instances
from instances.instance import Instance, default_machine_names, scenario_name
from tests.instances.formats.samples import SHOP, refusal, with_notes

NAMES = ["=1+1", "'=x", "-5", "@a", "a,b", "a;b", "[x]", '"q"', "'q'", "start", "job", "007", "1.0", "#N/A"]
NAMES += ["Café", "注文", "a\tb", "a\nb", "p1", "P1", "back\\slash", "a|b", "1,234", "x"]


def random_scenarios(seed):
    random = np.random.default_rng(seed)
    n, m1, m2 = (int(random.integers(1, most + 1)) for most in (7, 3, 3))
    decimals, top = int(random.integers(0, 7)), 10 ** int(random.integers(1, 14))

    def times(*shape):
        return random.integers(0, top, shape)

    shared = times(m1, n), times(n), times(n + 1, n) * (random.random() < 0.8)
    jobs = tuple(random.permutation(NAMES)[:n].tolist())
    machines = (*random.permutation(NAMES)[:m1].tolist(), *default_machine_names(0, m2))
    alphas = [[None], [0.6], [0.25, 1.0, 1e-5], [None, 2.0]][random.integers(4)]
    return [
        Instance(*shared, times(n), m2, decimals, scenario_name("shop", alpha), jobs, machines, alpha)
        for alpha in alphas
    ]


@pytest.mark.parametrize(("first", "second"), list(permutations(WRITE_ENDINGS, 2)))
def test_every_form_converts_to_every_other(first, second):
    base = 100 * WRITE_ENDINGS.index(first) + 10 * WRITE_ENDINGS.index(second)
    for seed in range(base, base + 8):
        scenarios = original = random_scenarios(seed)
        for ending in (first, second):
            path = write_instances(scenarios, f"shop{ending}")[0]
            given = original[0].m2 if ending in (".csv", ".tsv") else None
            scenarios = read_instances(path, assembly_machines=given)
            assert scenarios == original, seed


@pytest.mark.parametrize("ending", WRITE_ENDINGS)
def test_three_decimals_and_scenarios_of_different_units(ending):
    fields = {"processing_times": [[1]], "assembly_times": [2], "assembly_machines": 1}
    scenarios = [
        Instance.from_times(**fields, release_times=[release], name=f"shop@{alpha}", alpha=alpha)
        for alpha, release in ((1, 3), (2, 1.234))
    ]
    path = write_instances(scenarios, f"shop{ending}")[0]
    assert with_notes(read_instances, path, assembly_machines=1) == (scenarios, [])


@pytest.mark.parametrize("ending", [".txt", ".json"])
def test_tags_and_json_hold_any_name(ending):
    shop = replace(SHOP, job_names=("", " a ", "\x1b[0m\r"), machine_names=("a", "a", "b,", "c]", "d"))
    assert read_instance(write_instances([shop], f"shop{ending}")[0]) == shop


def test_a_workbook_holds_all_machine_names_and_csv_says_what_it_lacks():
    shop = replace(SHOP, machine_names=("a", "b", "Acme", "left", "right"))
    assert read_instance(write_instances([shop], "shop.xlsx")[0]) == shop
    files, notes = with_notes(write_instances, [shop], "shop.csv")
    assert files == [Path("shop.csv"), Path("shop.setups.csv")]
    assert "--assembly-machines 2" in notes[0]
    assert "left out: 'Acme', 'left', 'right'" in notes[1]


def test_names_that_a_table_cannot_hold_are_noted_or_refused():
    _, [note] = with_notes(write_instances, [replace(SHOP, job_names=("a ", "b\x07", "c"))], "shop.xlsx")
    assert "'a ', 'b\\x07'" in note
    assert "'a' twice" in refusal(write_instances, [replace(SHOP, job_names=("a ", "a", "c"))], "shop.csv")


def test_an_older_companion_does_not_lend_its_setups():
    write_instances([SHOP], "shop.csv")
    without = replace(SHOP, setups=SHOP.setups * 0)
    write_instances([without], "shop.csv")
    assert read_instance("shop.csv", assembly_machines=2) == without


def test_only_scenarios_of_one_shop_share_a_file():
    other = replace(SHOP, alpha=1, assembly_times=SHOP.assembly_times + 1)
    assert "more than their release times" in refusal(write_instances, [SHOP, other], "shop.txt")
    assert "another alpha" in refusal(write_instances, [SHOP, SHOP], "shop.txt")
    assert "'.ods' is not known" in refusal(write_instances, [SHOP], "shop.ods")
    assert not list(Path().iterdir())
