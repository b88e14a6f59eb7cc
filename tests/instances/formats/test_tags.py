import pytest
from scheptk.util import read_tag, write_tag

from instances.formats.files import read_instance, read_instances, write_instances
from tests.instances.formats.samples import refusal, save, with_notes
from tests.shops import CASES, EXAMPLE

TEXT = EXAMPLE.read_text()
STUDY_FILE = CASES / "30_2_1_0.txt"


def test_the_example_is_read_as_written():
    shop, notes = with_notes(read_instance, EXAMPLE)
    assert shop.processing_times.tolist() == [[7, 8, 6, 5, 6], [5, 4, 3, 3, 4]]
    assert shop.assembly_times.tolist() == [6, 7, 8, 5, 6]
    assert shop.setups[[0, 5]].tolist() == [[3, 2, 1, 4, 2], [2, 3, 4, 2, 2]]
    assert shop.release_times.tolist() == [8, 9, 26, 16, 30]
    assert (shop.name, shop.m2, shop.job_names, notes) == ("example", 2, tuple("12345"), [])


def test_each_release_tag_is_an_instance():
    assert [(each.name, each.alpha, each.replicate) for each in read_instances(STUDY_FILE)] == [
        ("30_2_1_0@0.6", 0.6, 0),
        ("30_2_1_0@0.8", 0.8, 0),
        ("30_2_1_0@1", 1, 0),
    ]
    assert read_instance(STUDY_FILE, alpha=0.8).release_times[0] == 10544


def test_a_scenario_is_never_guessed():
    assert "--alpha: 0.6, 0.8, 1" in refusal(read_instance, STUDY_FILE)
    assert "alpha 0.7; it has 0.6, 0.8, 1" in refusal(read_instance, STUDY_FILE, alpha=0.7)
    assert "leave --alpha out" in refusal(read_instance, EXAMPLE, alpha=1)


def test_plain_releases_beside_labelled_ones_can_be_chosen():
    shop, [note] = with_notes(read_instance, save("example.txt", TEXT + "[R0.5=1,1,1,1,1]"))
    assert shop == read_instance(EXAMPLE)
    assert "--alpha chooses one of 0.5" in note


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\n\n"),
        TEXT.replace("\n", " "),
        TEXT.replace(";", ";\n  "),
        TEXT.replace("[", " [ ").replace("=", " = ").replace(",", " , "),
        TEXT.replace("JOBS", "jobs").replace("SETUP_TIMES", "Setup Times").replace("[R", "[r"),
        TEXT.replace("JOBS=5", "JOBS=5.0").replace("[R=8", "[R=0.8e1"),
        "# [JOBS=9]\n" + TEXT,
    ],
    ids=lambda content: repr(content[:24]),
)
def test_other_spellings_give_the_same_instance(content):
    assert with_notes(read_instance, save("example.txt", content)) == (read_instance(EXAMPLE), [])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT + TEXT.replace("7", "9"), "the first of each was used: 'JOBS'"),
        (TEXT + "[DUE=1,2]", "unknown tags were ignored: 'DUE'"),
        ("Week 12\n" + TEXT, "first on line 1"),
    ],
    ids=["repeated", "unknown", "title"],
)
def test_what_is_left_out_gets_a_note(content, words):
    shop, [note] = with_notes(read_instance, save("example.txt", content))
    assert shop == read_instance(EXAMPLE)
    assert words in note


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[R=8,9", "[R=8,-9", "tag R, value 2: the time '-9' is negative"),
        ("[R=8,9", "[R=8,nan", "tag R, value 2: 'nan' is not a number"),
        ("[R=8,9", "[R=8,1_0", "tag R, value 2: '1_0' is not a number"),
        ("[R=8,9", "[R=8,", "tag R, value 2: the time is empty"),
        ("[R=8,9", "[R=8,9,5", "tag R has 6 values, but JOBS is 5"),
        (";5,4,3,3,4]", ";5,4,3,3]", "tag PROCESSING_TIMES, row 2 has 4 values"),
        (";2,3,4,2,2]", "]", "tag SETUP_TIMES has 5 rows, but needs 6"),
        ("[R=8,9,26,16,30]", "", "missing tag: R"),
        ("[ASSEMBLY_MACHINES=2]", "", "missing tag: ASSEMBLY_MACHINES"),
        ("[JOBS=5]", "[JOBS=5", "line 1: the tag 'JOBS' has no closing bracket"),
        ("[R=", "R=", "line 7: 'R=8,9,26,16,30]' is not of the form"),
        ("[JOBS=5]", "[JOBS=five]", "tag JOBS: 'five' is not a whole number"),
        ("1,2,3,4,5]", "1,2,3,4,4]", "tag JOB_NAMES: the job '4' is repeated"),
        ("AC,", "", "tag MACHINE_NAMES: there are 4 names, but 5 are needed"),
    ],
)
def test_a_fault_names_the_file_the_tag_and_the_cause(old, new, words):
    assert f"bad.txt: {words}" in refusal(read_instance, save("bad.txt", TEXT.replace(old, new)))


def test_options_are_used_or_refused():
    shop, [note] = with_notes(read_instance, EXAMPLE, assembly_machines=3)
    assert shop.machine_names[2:] == ("AC", "AM0", "AM1", "AM2")
    assert "instead of the file's 2" in note
    assert "--setups is for spreadsheets" in refusal(read_instance, EXAMPLE, setups="setups.csv")


def test_scheptk_reads_every_tag_that_we_write():
    [path] = write_instances(read_instances(STUDY_FILE), "ours.txt")
    tags = [line[1:].partition("=")[0] for line in path.read_text().splitlines()]
    assert {"JOBS", "SETUP_TIMES", "R0.6", "R1", "JOB_NAMES"} <= set(tags)
    for tag in tags:
        assert read_tag(path, tag) == read_tag(STUDY_FILE, tag) != -1


def test_we_read_what_scheptk_writes():
    for tag, value in {
        "JOBS": 2,
        "DEDICATED_MACHINES": 1,
        "ASSEMBLY_MACHINES": 1,
        "PROCESSING_TIMES": [[1.125, 1e-06]],
        "ASSEMBLY_TIMES": [3, 4.0],
        "SETUP_TIMES": [[1, 2], [0, 3], [4, 0]],
        "R0.6": [0, 7],
        "MACHINE_NAMES": ["saw", "AC", "bench"],
    }.items():
        write_tag(tag, value, "theirs.txt")
    shop = read_instance("theirs.txt")
    assert (shop.decimals, shop.processing_times.tolist()) == (6, [[1_125_000, 1]])
    assert (shop.setups // shop.scale).tolist() == [[1, 2], [0, 3], [4, 0]]
    assert (shop.alpha, shop.machine_names) == (0.6, ("saw", "AC", "bench"))
