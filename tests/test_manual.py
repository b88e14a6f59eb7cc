"""The examples of the README and the manual run as they stand, and their links lead somewhere."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.commands import ROOT
from tests.processes import query

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|sql)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, processes):
    shutil.copytree(ROOT / "examples", "examples")
    settings = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    for language, code in blocks(page):
        if language == "sql":
            assert query(code), code
        else:
            runner = ("sh", "-e") if language == "sh" else (sys.executable,)
            assert processes.start(*runner, "-c", code, **settings).wait(240) == 0, code


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):]+)\)", page.read_text())]
    assert {link for page, link in links if page == PAGES[0]} >= {f"docs/{page.name}" for page in PAGES[1:]}
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), (page.name, link)
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                link
            )
