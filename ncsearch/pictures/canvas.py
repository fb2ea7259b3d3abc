"""What all pictures share: colours, and the way from a figure to a file."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule
from ncsearch.formats.output import check_output, replacing
from ncsearch.formats.text import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
DPI = 100
POINTS = 72 / DPI
"""In a pixel."""
_TITLE = "title"

INK = "#27313D"
FAINT = "#D3D8DE"
MUTED = "#66707C"
# Okabe and Ito's palette, made for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442")


def new_figure(width: float, height: float) -> Figure:
    """A figure of this many pixels. It is unknown to pyplot, so it opens no window."""
    from matplotlib.figure import Figure

    return Figure(figsize=((width + 0.01) / DPI, (height + 0.01) / DPI), dpi=DPI, facecolor="white")


def pixel_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes on which an image of this size is drawn pixel for pixel."""
    # A hair under whole pixels: Matplotlib before 3.11 rounds an image's size up.
    box = np.array([left, bottom, width - 0.001, height - 0.001]) / np.tile(figure.bbox.size, 2)
    return figure.add_axes(tuple(box))


def add_title(figure: Figure, title: str, subtitle: str = "", left: float = 24) -> None:
    """Write in the figure's top 60 pixels. It is these lines that ``title=False`` leaves out."""
    width, height = figure.bbox.size
    lines = ((title, 30, 12, "bold", INK), (subtitle, 54, 10, "normal", MUTED))
    for text, down, size, weight, colour in lines:
        line = figure.text(left / width, 1 - down / height, text, size=size, weight=weight)
        line.set(color=colour, label=_TITLE, parse_math=False)


def save_figure(figure: Figure, path: PathLike, *, title: bool = True) -> None:
    suffix = check_output(path, PICTURE_SUFFIXES)
    with replacing(path) as stream:
        _write(figure, stream, suffix[1:], title)


def png_bytes(figure: Figure) -> bytes:
    stream = io.BytesIO()
    _write(figure, stream, "png", True)
    return stream.getvalue()


def caption(rule: AnyRule | Couple) -> str:
    """A short name for a title: the Wolfram number, the couple, or the first and last digits."""
    if isinstance(rule, PeriodicRule):
        digits = rule.hex if len(rule.hex) <= 36 else f"{rule.hex[:16]}…{rule.hex[-8:]}"
        return f"{digits}@{rule.neighborhood}"
    if isinstance(rule, Couple):
        if rule.neighborhood.has_table:
            return caption(rule.rule)
        text = str(rule)
        return f"{text if len(text) <= 40 else text[:39] + '…'} on {rule.neighborhood}"
    if rule.neighborhood.shape == (1, 3) and rule.states <= 3:
        return f"W{rule.number}"
    text = str(couple_of(rule) or "") if rule.states == 2 and rule.neighborhood.has_table else ""
    if text and len(text) <= 40:
        return text if rule.neighborhood.name == "moore" else f"{text} on {rule.neighborhood}"
    return rule.hex if len(rule.hex) <= 32 else f"{rule.hex[:16]}…{rule.hex[-8:]}"


def _write(figure: Figure, stream: BinaryIO, kind: str, title: bool) -> None:
    import matplotlib

    # With no date and no random ids, the same picture gives the same bytes.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    settings = {"svg.hashsalt": "ncsearch", "agg.path.chunksize": 10_000, "savefig.bbox": None}
    settings |= {"pdf.fonttype": 42}  # TrueType: journals refuse Type 3 fonts, the default
    with matplotlib.rc_context(settings):  # type: ignore[arg-type]
        box = None if title else _without_title(figure)
        figure.savefig(stream, format=kind, dpi=DPI, metadata=undated, bbox_inches=box)


def _without_title(figure: Figure) -> Bbox:
    """Remove the title. Returns the box of the rest, in whole pixels so that cells stay sharp."""
    from matplotlib.transforms import Bbox

    for text in [text for text in figure.texts if text.get_label() == _TITLE]:
        text.remove()
    low, high = figure.get_tightbbox().get_points() * DPI
    return Bbox(np.array([np.floor(low) - 6, np.ceil(high) + 6.01]) / DPI)
