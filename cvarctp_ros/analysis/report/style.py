"""The style that the figures share. Importing this module needs the plotting library."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ...model.extras import needs_extra

with needs_extra("report", "--figures"):
    import matplotlib
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
GREY, INK = "#8a8f98", "#1c2530"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)
DASHES = ("-", "--", "-.", ":")

_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cvarctp",
    "text.parse_math": False,  # Dollar signs in a user's name must not start a formula.
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has the fonts.
        yield


def new_figure(width: float = 6.0, height: float = 3.4) -> Any:
    return Figure(figsize=(width, height), layout="constrained")


def plain_log_scale(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, since mathematical text is turned off."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda *_: "")


def short(name: str, most: int = 24) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def add_labels(figure: Any, labels: Iterable[tuple[Any, str, Any, dict[str, Any]]]) -> None:
    """Place each (axes, text, point, style) at a free corner of its point, or leave it out."""
    figure.draw_without_rendering()
    taken: list[Any] = []
    for axes, text, point, style in labels:
        for right, up in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            label = axes.annotate(
                short(text),
                point,
                (3 * right, 3 * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="bottom" if up > 0 else "top",
                in_layout=False,
                **style,
            )
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1:
                taken.append(box)
                break
            label.remove()
