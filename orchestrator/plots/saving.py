"""Writes figures to files, with no pyplot and no display. Importing this does not import matplotlib."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, InputWarning
from instances.formats.output import check_output, replacing
from instances.instance import Instance
from instances.plans.plan import Plan, as_plan
from instances.schedule import Schedule
from instances.text_files import as_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
PICTURE_FORMATS = tuple(_METADATA)
_PAGE = "html"
# Publishers refuse Type 3 fonts, which are the default.
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "orchestrate"}


def check_picture_path(path: str | Path) -> None:
    """Refuse, before any work is done, a path to which no Gantt chart could be written."""
    path = as_path(path, "a picture")
    if path.suffix[1:].lower() not in (*PICTURE_FORMATS, _PAGE):
        raise InputError(
            f"cannot draw to {path}: a picture's name must end in .png, .svg or .pdf, or in .html"
        )
    check_output(path)


def render(draw: Callable[["Axes"], object], size: tuple[float, float], kind: str, dpi: int = 200) -> bytes:
    """The bytes of a png, svg or pdf file of what `draw` puts on an axes."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure = Figure(figsize=size)
        draw(figure.add_subplot())
        figure.savefig(picture, format=kind, dpi=dpi, bbox_inches="tight", metadata=_METADATA[kind])
    # Matplotlib warns once for every letter that its font lacks.
    lacking = "the figure's font lacks some letters of a name; set font.family in a matplotlibrc file"
    for message in dict.fromkeys(str(each.message) for each in caught if "Glyph" not in str(each.message)):
        warnings.warn(message, stacklevel=2)
    if any("Glyph" in str(each.message) for each in caught):
        warnings.warn(lacking, InputWarning, stacklevel=2)
    return picture.getvalue()


def save_picture(draw: Callable[["Axes"], object], size: tuple[float, float], path: str | Path) -> None:
    if (kind := Path(path).suffix[1:].lower()) not in PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}: a figure's name must end in .png, .svg or .pdf")
    check_output(path)
    picture = render(draw, size, kind)
    with replacing(path) as temporary:
        temporary.write_bytes(picture)


def save_gantt(
    instance: Instance, schedule: Schedule | Plan, path: str | Path, *, title: str | None = None
) -> None:
    check_picture_path(path)
    if Path(path).suffix[1:].lower() == _PAGE:
        from orchestrator.plots.interactive import gantt_page

        with replacing(path) as temporary:
            temporary.write_text(
                gantt_page(as_plan(instance, schedule), title=title), "utf-8", "backslashreplace"
            )
        return
    from orchestrator.plots.gantt import gantt_size, plot_gantt

    save_picture(
        lambda ax: plot_gantt(instance, schedule, ax, title=title), gantt_size(instance, schedule), path
    )
