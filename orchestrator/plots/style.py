"""What the figures share: colours that the colour-blind can tell apart, and text that stays plain."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from orchestrator.terminal import folded, one_line

# Okabe and Ito's palette without its yellow, which is too faint for a line.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p", "*", "h", "d")
MOST_LINES = len(MARKERS)
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)))
GREY = "#555555"

#: For every text that holds a user's words: neither $ nor TeX means anything in it.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
FIGURE_SIZE = (5.6, 3.9)


def axes_or_new(ax: Axes | None, size: tuple[float, float] = FIGURE_SIZE) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    # A window does not grow to take in the legend, as a saved picture does.
    return pyplot.subplots(figsize=(size[0] + 0.6, size[1] + 0.6), layout="constrained")[1]


def line_style(position: int) -> dict[str, Any]:
    """Colour, marker and dashes all vary, so that lines differ in grey print too."""
    return {
        "color": COLOURS[position % len(COLOURS)],
        "marker": MARKERS[position % len(MARKERS)],
        "linestyle": _DASHES[position // len(COLOURS) % len(_DASHES)],
        "linewidth": 1.2,
        "markersize": 5.5,
        # Hollow, so that methods which coincide all stay visible.
        "markerfacecolor": "none",
    }


def finish(ax: Axes, title: str | None, x_label: str, y_label: str, *, grid: Any = "both") -> None:
    if title:
        ax.set_title(wrapped(title, int(points_of(ax)[0] / 5)), loc="left", fontsize=10, **PLAIN)
    ax.set_xlabel(x_label, fontsize=9, **PLAIN)
    ax.set_ylabel(y_label, fontsize=9, **PLAIN)
    ax.tick_params(labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="#E4E4E4", linewidth=0.6)
    ax.set_axisbelow(True)


def capitalised(title: str) -> str:
    return title[:1].upper() + title[1:]


def add_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **placement: Any) -> None:
    """Beside the axes, unless a placement is given."""
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "handlelength": 3}
    # Matplotlib drops a label that starts with an underscore, so the texts are set afterwards.
    legend = ax.legend(handles, ["-"] * len(labels), frameon=False, fontsize=8, **(placement or beside))
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=wrapped(label, 30), **PLAIN)


def wrapped(text: str, width: int) -> str:
    return "\n".join(folded(one_line(text), max(width, 20)))


def shortened(text: str, most: int) -> str:
    line = one_line(text)
    # The ends of names tend to differ where their beginnings do not.
    return line if len(line) <= most else f"{line[: most // 2 - 1]}…{line[-(most // 2) :]}"


def points_of(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def text_width(text: str, size: float) -> float:
    """In points."""
    return size * sum(map(_character_width, text))


@cache
def _character_width(character: str) -> float:
    if not character.isascii():
        return 1.0
    # Measured between two bars, because a glyph's own box leaves out the space around it.
    font = FontProperties(size=100)
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return float(between - bars) / 100
