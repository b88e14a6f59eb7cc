from pathlib import Path

from instances.formats import collection
from instances.formats.collection import collect_instances
from instances.formats.files import read_instances, write_instances
from tests.instances.formats.samples import JOBS, SETUPS, SHOP, refusal, save, with_notes
from tests.shops import CASES, EXAMPLE

TAGS = EXAMPLE.read_text()


def names(*paths, **options):
    found = collect_instances(paths, **options)
    listed = [instance.name for instance in found]
    assert len(found) == len(listed)
    return listed


def test_the_studys_tree():
    path = save("study/30_trabajos/2_maquinas/30_2_1_0.txt", (CASES / "30_2_1_0.txt").read_bytes())
    assert list(collect_instances(["study"])) == read_instances(path)


def test_files_of_the_same_name_stay_apart():
    for name in ("top/a/x/shop.txt", "top/b/x/shop.txt", "top/other.txt", "top/shop.txt"):
        save(name, TAGS)
    write_instances([SHOP], "top/shop.json")
    assert names("top") == ["other", "shop.json", "shop.txt", "a/x/shop", "b/x/shop"]


def test_a_stem_that_looks_like_a_scenario_stays_apart():
    save("a/shop.txt", TAGS.replace("[R=", "[R1="))
    save("b/shop@1.txt", TAGS)
    assert names("a", "b") == ["a/shop@1", "b/shop@1"]


def test_a_file_that_is_reached_twice_counts_once():
    path = save("top/shop.txt", TAGS)
    Path("top/loop").symlink_to(".")
    assert names("top", path, path.absolute()) == ["shop"]


def test_what_is_no_instance_is_skipped():
    write_instances([SHOP], "top/shop.csv")
    for name in ("top/.hidden.txt", "top/.git/a.txt", "top/~$shop.xlsx", "top/notes.pdf"):
        save(name, "x")
    found, notes = with_notes(collect_instances, ["top"], assembly_machines=2)
    assert list(found) == [SHOP]
    assert "top: files with other endings were skipped: 'notes.pdf'" in notes


def test_options_serve_the_spreadsheets_and_each_note_comes_once():
    for name, content in {"a.csv": JOBS, "b.csv": JOBS, "c.txt": TAGS, "d.txt": TAGS}.items():
        save(f"top/{name}", content)
    setups = save("top/matrix.csv", SETUPS + "checked in May\n")
    found, notes = with_notes(collect_instances, ["top"], assembly_machines=3, setups=setups)
    assert [(each.name, each.m2) for each in found] == [("a", 3), ("b", 3), ("c", 2), ("d", 2)]
    assert [note.partition(":")[0] for note in notes] == [str(setups), "tag and JSON files"]


def test_every_bad_file_is_listed():
    save("top/good.txt", TAGS)
    save("top/negative.txt", TAGS.replace("[R=8", "[R=-8"))
    save("top/long.txt", TAGS.replace("[R=8", "[R=999999999999999"))
    Path("empty").mkdir()
    lines = refusal(collect_instances, ["top", "absent.txt", "empty"]).splitlines()
    assert [line.strip().partition(":")[0] for line in lines] == [
        "4 files cannot be used",
        "empty",
        "top/long.txt",
        "top/negative.txt",
        "absent.txt",
    ]


def test_large_files_are_read_again_without_their_notes(monkeypatch):
    monkeypatch.setattr(collection, "_KEPT_BYTES", 0)
    path = save("example.txt", TAGS * 2)
    found, notes = with_notes(collect_instances, [path])
    assert len(notes) == 1
    assert with_notes(list, found) == (read_instances(EXAMPLE), [])
    save(path, TAGS)
    assert "changed after it had been checked" in refusal(list, found)
