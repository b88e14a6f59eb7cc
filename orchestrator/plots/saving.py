"""Writes figures to files, with no pyplot and no display. Importing this does not import matplotlib."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.errors import InputError, InputWarning
from instances.formats.output import check_file_path, replacing
from instances.instance import Instance
from instances.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
PICTURE_FORMATS = tuple(_METADATA)
# Publishers refuse Type 3 fonts, which are the default.
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "orchestrate"}


def check_picture_path(path: str | Path) -> None:
    """Refuse, before any work is done, a path to which no picture could be written."""
    path = Path(path)
    if path.suffix[1:].lower() not in PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}: a picture's name must end in .png, .svg or .pdf")
    check_file_path(path)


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
    check_picture_path(path)
    picture = render(draw, size, Path(path).suffix[1:].lower())
    with replacing(path) as temporary:
        temporary.write_bytes(picture)


def save_gantt(instance: Instance, schedule: Schedule, path: str | Path, *, title: str | None = None) -> None:
    from orchestrator.plots.gantt import gantt_size, plot_gantt

    save_picture(
        lambda ax: plot_gantt(instance, schedule, ax, title=title), gantt_size(instance, schedule), path
    )
