"""The pages in headless Chromium."""

import json
import re
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from instances.calendar import Calendar, Shift
from instances.instance import Instance
from instances.plans.plan import Plan
from orchestrator.plots.interactive import gantt_page
from tests.commands import orchestrate
from tests.conftest import require_program
from tests.orchestrator.web.serving import MARKUP, SHOP, serving, store
from tests.processes import PLUGINS
from tests.shops import EXAMPLE, random_instance
from worker.solver.evaluators import schedule_of

expect.set_options(timeout=240_000)


@pytest.fixture(scope="module")
def browser():
    chromium = require_program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """Its `complaints` are what reached the console, and must be none."""
    page = browser.new_page()
    page.set_default_timeout(120_000)
    page.complaints = []
    for event in ("console", "pageerror"):
        page.on(event, lambda complaint: page.complaints.append(str(complaint)))
    yield page
    page.close()
    assert page.complaints == []


def test_a_run_is_followed_to_its_end_and_on_to_a_schedule(server, page, processes):
    Path("hold").touch()
    options = ("--methods", "SLOW:seconds=0", "--plugin", PLUGINS, "--name", MARKUP, "--db", "test.db")
    processes.orchestrate("submit", "--instances", EXAMPLE, "--jobs", 1, *options).wait_for("Run 1")
    page.goto(server.link)
    assert page.url == f"{server.origin}/"
    page.get_by_role("link", name=f"Run 1 ({MARKUP})").click()
    expect(page.get_by_label("Status")).to_contain_text("Workers")
    expect(page.get_by_role("button", name="Cancel the run")).to_be_visible()
    Path("hold").unlink()
    expect(page.get_by_role("table", name="ARPD and ACPU")).to_contain_text("SLOW")
    expect(page.get_by_label("Status")).to_contain_text("finished")

    for link in ("Instances", "example", "SLOW"):
        page.get_by_role("link", name=link).first.click()
    page.get_by_role("application").press("End")
    expect(page.locator(".gantt-details")).to_contain_text("Part on DM0")


def test_a_workbook_is_planned_after_a_bad_file(server, page):
    def download(name):
        with page.expect_download() as started:
            page.get_by_role("link", name=name).click()
        started.value.save_as(started.value.suggested_filename)
        return started.value.suggested_filename

    page.goto(server.link)
    page.get_by_role("main").get_by_role("link", name="Plan a shop").click()
    shop = download("With shifts and due dates")
    Path("bad.csv").write_text(SHOP.replace("3,5", "3,soon"))
    page.get_by_label("Drop your shop here").set_input_files("bad.csv")
    page.get_by_label("Objective").select_option("tardiness")
    page.get_by_label("Seconds to search").fill("0.3")
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"bad\.csv: .*\b3\b.*'soon'"))

    page.get_by_label("Drop your shop here").set_input_files(shop)
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_label("Summary")).to_contain_text("Total tardiness")
    expect(page.locator(".gantt-legend")).to_contain_text("Closed hours")
    assert "feasible" in orchestrate("check", shop, download("Plan (.xlsx)")).stdout


def test_a_page_on_another_port_can_neither_read_nor_cancel(server, page):
    store(left=1)
    page.goto(server.link)
    with serving() as other:
        page.route(
            other.link, lambda route: route.fulfill(content_type="text/html", body="<form method=post>")
        )
        page.goto(other.link)
        reading = "url => fetch(url, {credentials: 'include'}).then(() => 'read', () => 'refused')"
        assert page.evaluate(reading, f"{server.origin}/runs/1") == "refused"
        with page.expect_navigation():
            page.evaluate(
                "url => Object.assign(document.forms[0], {action: url}).submit()",
                f"{server.origin}/runs/1/cancel",
            )
    assert page.inner_text("body") == "Another site may not act here."
    page.complaints.clear()
    page.goto(f"{server.origin}/runs/1")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Cancel the run").click()
    expect(page.get_by_label("Status")).to_contain_text("cancelled")


def test_the_chart_as_a_file_tells_dates_and_follows_keys_and_pointer(page):
    mornings = tuple(Shift(day, 6 * 60, 10 * 60) for day in range(5))
    shop = Instance.from_times(
        processing_times=[[1, 2]],
        assembly_times=[3, 2.5],
        assembly_machines=1,
        due_dates=[8, 5],
        job_names=["Desk", MARKUP],
        families=["wood", "steel"],
        calendar=Calendar(datetime(2027, 1, 8, 6), "hours", mornings),
    )
    plan = replace(Plan.from_schedule(shop, schedule_of(shop, [0, 1])), now=Fraction(2))
    Path("plan.html").write_text(gantt_page(plan, title=MARKUP), "utf-8")
    page.context.set_offline(True)
    page.goto(Path("plan.html").absolute().as_uri())
    chart, details = page.get_by_role("application"), page.locator(".gantt-details")
    assert page.title() == MARKUP
    expect(page.locator(".gantt-legend")).to_have_text(
        re.compile("steel.*wood.*Due date.*Late.*Closed hours.*Now")
    )

    for key in ("ArrowDown", "ArrowDown"):
        chart.press(key)
    expect(details).to_contain_text("Assembly on AM0: 3 hoursFri 8 Jan 07:00 – Fri 8 Jan 10:00")
    chart.press("ArrowRight")
    expect(details).to_contain_text(
        "Mon 11 Jan 06:00 – Mon 11 Jan 08:30Due: Mon 2027-01-11 07:00Late by 1.5 hours"
    )
    assert details.inner_text().startswith(MARKUP)

    # A pixel of each job's part, in the first row.
    opacities = """chart => {
        const copy = new OffscreenCanvas(400, 60).getContext("2d", {willReadFrequently: true});
        copy.drawImage(chart, 0, 0);
        return [100, 300].map(x => copy.getImageData(x, 46, 1, 1).data[3]);
    }"""
    desk, other = chart.evaluate(opacities)
    assert desk < other == 255
    chart.hover(position={"x": 100, "y": 50})
    expect(details).to_contain_text("DeskFamily: woodPart on DM0")
    desk, other = chart.evaluate(opacities)
    assert other < desk == 255


def test_the_chart_draws_no_more_bars_than_it_has_pixels(page):
    shop = random_instance(1, 2000, m1=4, m2=1)
    Path("plan.html").write_text(
        gantt_page(Plan.from_schedule(shop, schedule_of(shop, range(shop.n)))), "utf-8"
    )
    page.add_init_script(
        """const pen = CanvasRenderingContext2D.prototype, {fillRect, clearRect} = pen;
        pen.clearRect = function (...box) { window.drawn = 0; clearRect.apply(this, box); };
        pen.fillRect = function (...box) { window.drawn++; fillRect.apply(this, box); };"""
    )
    page.goto(Path("plan.html").absolute().as_uri())
    span = page.locator(".gantt-span")
    expect(span).to_contain_text("0 – ")
    bars = sum(
        len(each["bars"]) for each in json.loads(page.locator(".gantt script").text_content())["machines"]
    )
    assert 500 < page.evaluate("drawn") < bars / 4

    page.get_by_role("searchbox").fill("199")
    expect(page.locator(".gantt-found")).to_contain_text("12 jobs")
    page.get_by_role("searchbox").press("Enter")
    expect(page.locator(".gantt-details")).to_contain_text("199Assembly on AM0")
    assert page.evaluate("drawn") < 500
    page.get_by_role("button", name="Show all").click()
    expect(span).to_have_text(re.compile("^0 – "))
