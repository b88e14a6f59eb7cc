"""Planning and replanning a shop: the form, the search as it goes, and the plan."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from instances.errors import InputError
from instances.formats.files import READ_ENDINGS
from instances.objectives import OBJECTIVES, find_objective
from orchestrator.outcome import gap_text
from orchestrator.web.closing_in import lines_of
from orchestrator.web.outcomes import DOWNLOADS
from orchestrator.web.rendering import asked, attachment, download, page, settings_of
from orchestrator.web.solve_process import EARLIER, SETTINGS, SETUPS, SHOP, Choices
from orchestrator.web.solves import Solve, Solves
from orchestrator.web.uploads import choices_of, files_of, is_table, limited_form, text_of, too_large

_AIMS = {
    "makespan": "Makespan: all done early",
    "completion": "Completion: orders done early",
    "tardiness": "Tardiness: least total delay",
    "lateness": "Lateness: least worst delay",
    "late_jobs": "Late jobs: fewest late orders",
}


def form_page(request: Request) -> Response:
    """With `after`, the form replans one of the server's own plans."""
    replans, after = request.scope["path"] == "/replan", asked(request, "after")
    earlier = _solves(request).find(after) if replans and after else None
    return page(
        request,
        "plan.html",
        latest=_solves(request).latest(),
        **_form(request, replans, earlier, follows=True),
    )


def template_file(request: Request) -> Response:
    from instances.formats.spreadsheets.template import write_template

    calendar = bool(asked(request, "calendar"))
    return download("week.xlsx" if calendar else "shop.xlsx", partial(write_template, calendar=calendar))


async def start_solve(request: Request) -> Response:
    async with limited_form(request) as form:
        solve = await run_in_threadpool(_start, request, form)
    return RedirectResponse(f"/plans/{solve.id}", 303)


def solve_page(request: Request) -> Response:
    solve = _solve(request)
    form = _form(request, EARLIER in solve.names, solve, follows=False)
    return page(request, "solve.html", downloads=DOWNLOADS, **_standing(solve), **form)


def live_standing(request: Request) -> Response:
    return page(request, "standing.html", **_standing(_solve(request)))


def stop_solve(request: Request) -> Response:
    solve = _solve(request)
    solve.stop()
    return RedirectResponse(f"/plans/{solve.id}", 303)


def solve_file(request: Request) -> Response:
    solve, name = _solve(request), request.path_params["name"]
    if name not in DOWNLOADS or not solve.outcome:
        raise HTTPException(404)
    return attachment(solve.folder / name, f"{PurePath(solve.names[SHOP]).stem}-{name}")


def _start(request: Request, form: FormData) -> Solve:
    choices, files = choices_of(form, settings_of(request)), files_of(form)
    with ExitStack() as stack:
        if based_on := text_of(form, "based_on"):
            kept = _kept_files(_solves(request).find(based_on), follows=bool(text_of(form, "follows")))
            if SHOP in files and is_table(files[SHOP][0]) != is_table(kept[SHOP].name):
                # A file of another kind brings its own.
                kept = {role: path for role, path in kept.items() if role not in (SETUPS, SETTINGS)}
            files = {
                role: (path.name, stack.enter_context(path.open("rb"))) for role, path in kept.items()
            } | files
        if SHOP not in files:
            raise InputError("choose the file of your shop, which lists the jobs")
        if SETTINGS in files and not (is_table(files[SHOP][0]) and is_table(files[SETTINGS][0])):
            raise InputError(
                "settings in a file of their own must be CSV, like the jobs; a workbook has a sheet for them"
            )
        if (EARLIER in files) != bool(choices.at):
            raise InputError("replanning needs both the earlier plan and the moment")
        return _solves(request).start(files, choices)


def _kept_files(solve: Solve, *, follows: bool) -> dict[str, Path]:
    """What need not be uploaded again. A replanning that follows a solve starts from that one's plan."""
    paths = {role: path for role, path in solve.files.items() if not (follows and role == EARLIER)}
    return paths | {EARLIER: solve.folder / "plan.xlsx"} if follows and solve.outcome else paths


def _form(request: Request, replans: bool, based_on: Solve | None, *, follows: bool) -> dict[str, Any]:
    """What the template `plan_form.html` shows."""
    settings = settings_of(request)
    choices = based_on.choices if based_on else Choices(seconds=min(Choices.seconds, settings.max_seconds))
    kept = _kept_files(based_on, follows=follows) if based_on else {}
    return {
        "replans": replans,
        "based_on": based_on,
        "follows": follows,
        "kept": {role: path.name for role, path in kept.items()},
        "choices": replace(choices, at=None) if follows else choices,
        "objectives": [(name, _AIMS[name]) for name in OBJECTIVES],
        "accepted": ",".join(READ_ENDINGS),
        "too_large": too_large(settings),
    }


def _standing(solve: Solve) -> dict[str, Any]:
    """What the template `standing.html` shows."""
    standings = solve.standings
    return {
        "solve": solve,
        "objective": find_objective(solve.choices.objective),
        "standing": standings[-1] if standings else None,
        "gap": gap_text(standings[-1].gap) if standings else "",
        "lines": lines_of(standings, solve.seconds_searched, solve.choices.seconds) if standings else None,
    }


def _solves(request: Request) -> Solves:
    solves: Solves = request.app.state.solves
    return solves


def _solve(request: Request) -> Solve:
    return _solves(request).find(request.path_params["solve"])


ROUTES = [
    Route("/plan", form_page),
    Route("/replan", form_page),
    Route("/plan/template.xlsx", template_file),
    Route("/plans", start_solve, methods=["POST"]),
    Route("/plans/{solve}", solve_page),
    Route("/plans/{solve}/standing", live_standing),
    Route("/plans/{solve}/stop", stop_solve, methods=["POST"]),
    Route("/plans/{solve}/{name}", solve_file),
]
