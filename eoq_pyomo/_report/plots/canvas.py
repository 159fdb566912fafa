"""What the plots share: colours, axes, legends, and labels that keep clear of each other."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import Formatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from ..._results.html import printable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE = "#0072B2", "#E69F00"
SERIES = (BLUE, "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
INK, GREY, PALE = "#222222", "#707070", "#EEEEEE"

WIDTH, HEIGHT = 7.0, 4.6
BEST: dict[str, Any] = {"marker": "*", "markersize": 14, "color": ORANGE, "markeredgecolor": INK, "zorder": 6}

_LARGE = ((1e6, " mn"), (1e9, " bn"), (1e12, " tn"))
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME, _NAME_WIDTH = 90, 36
_GAP = 3.0
"""Points between a label and anything else."""


class Label(Annotation):
    """Text that hangs from a point, or as near it as keeps clear of earlier labels and of markers.

    It finds its place when it is drawn, since only then is the size of the axes known.
    """

    def __init__(self, ax: Axes, text: str, x: float, y: float | None = None, *, leads: bool = True) -> None:
        """Without y, it hangs from the top of the axes. If it `leads`, a line joins it to a point that it left."""
        super().__init__(
            text,
            (x, 1.0 if y is None else y),
            xytext=(0, 0),
            xycoords=ax.get_xaxis_transform() if y is None else "data",
            textcoords="offset pixels",
            ha="center",
            va="top",
            color=INK,
            fontsize="small",
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.9},
            arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
            annotation_clip=False,
            in_layout=False,
            zorder=4,
            **_AS_TYPED,
        )
        self._markers = [line for line in ax.lines if len(line.get_xydata()) == 1]  # type: ignore[arg-type]
        self._earlier = [text for text in ax.texts if isinstance(text, Label)]
        self._frame, self._leads = ax.patch, leads
        ax.add_artist(self).set_clip_on(False)

    def draw(self, renderer: RendererBase) -> None:
        assert self.arrow_patch is not None
        gap = float(renderer.points_to_pixels(_GAP))  # type: ignore[arg-type]
        self.set_position((0, 0))
        self.update_positions(renderer)
        box, frame = Text.get_window_extent(self, renderer).padded(gap), self._frame.get_window_extent(renderer)
        taken = [marker.get_window_extent(renderer) for marker in self._markers]
        taken += [Text.get_window_extent(label, renderer).padded(gap) for label in self._earlier]
        right, highest = max(frame.x0 - box.x0, 0) + min(frame.x1 - box.x1, 0), min(frame.y1 - box.y1, -2 * gap)

        def is_free(up: float) -> bool:
            moved = box.translated(right, up)
            return frame.y0 <= moved.y0 and moved.y1 <= frame.y1 and not moved.count_overlaps(taken)

        places = (highest + 1.01 * box.height * step for step in (*range(0, -12, -1), *range(1, 12)))
        up = next(filter(is_free, places), highest)
        self.set_position((right, up))
        self.arrow_patch.set_visible(self._leads and (right != 0 or up != highest))
        super().draw(renderer)


class PlainTicks(Formatter):
    """Tick labels that stand alone, with no offset or power of ten to overlook in a corner."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{x + 0.0:,.12g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        largest = max(map(abs, values), default=0.0)
        unit, word = next(((unit, word) for unit, word in _LARGE if 1 <= largest / unit < 1000), (1.0, ""))
        return [self(value / unit) + word if abs(value) > 1e-12 * largest else "0" for value in values]


def titled_axes(ax: Axes | None, title: str, height: float = HEIGHT) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # the report makes its own figures, and so needs no backend

        _, ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_axis(axis: Axis, title: str) -> None:
    """Name a numeric axis and give it as many ticks as there is room for. Its limits must be known."""
    assert isinstance(axis.axes, Axes)
    axis.set_label_text(title)
    bins = 6
    if axis is axis.axes.xaxis:
        ticks = MaxNLocator(bins).tick_values(*axis.get_view_interval())
        letters = max(map(len, PlainTicks().format_ticks(list(ticks))))
        bins = min(max(int(_letters_across(axis.axes) / (letters + 4)), 2), 8)
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(PlainTicks())


def legend(ax: Axes, notes: Sequence[str] = ()) -> None:
    """The key, under the axes where it hides nothing. `notes` are entries with no symbol."""
    handles, labels = ax.get_legend_handles_labels()
    handles += [Line2D([], [], linestyle="none") for _ in notes]
    labels += notes
    below_title = ScaledTranslation(0, -3.4 * rcParams["font.size"] / 72, ax.figure.dpi_scale_trans)
    widest = max(len(line) for label in labels for line in label.splitlines())
    key = ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below_title,
        ncols=min(max(int(1.45 * _letters_across(ax) / (widest + 5)), 1), 3),
        frameon=False,
        fontsize="small",
        markerscale=0.75,
        handlelength=1.4,
        columnspacing=1.2,
    )
    as_typed(key.get_texts())


def as_typed(texts: Iterable[Text]) -> None:
    """Keep Matplotlib from typesetting what stands between two dollar signs."""
    for text in texts:
        text.set(**_AS_TYPED)


def fitted(name: str, width: int = _NAME_WIDTH) -> str:
    """A user's words in a few short lines, with a long middle left out."""
    name = printable(" ".join(name.split()))
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[-_LONGEST_NAME // 2 :]}"
    return textwrap.fill(f'"{name}"' if name.startswith("_") else name, width)  # a legend would leave that out


def bands(ax: Axes, positions: Sequence[float], names: Sequence[str]) -> None:
    """Name each run of equal names along the x axis, and shade every other one."""
    runs = [list(run) for _, run in groupby(range(len(names)), names.__getitem__)]
    edges = [positions[0], *((positions[run[0] - 1] + positions[run[0]]) / 2 for run in runs[1:]), positions[-1]]
    ax.update_datalim([(edges[0], 0), (edges[-1], 0)], updatey=False)
    ax.autoscale(axis="x")
    for count, (run, start, end) in enumerate(zip(runs, edges, edges[1:], strict=False)):
        if count:
            ax.axvline(start, color=GREY, linewidth=0.8, linestyle="--")
        if count % 2:
            ax.axvspan(start, end, color=PALE, linewidth=0, zorder=0)
        if names[run[0]]:
            Label(ax, names[run[0]], (start + end) / 2)


def height_for(rows: int) -> float:
    """Inches for a figure with so many bars."""
    return 1.5 + 0.26 * max(rows, 4)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(names)), names, fontsize="small", **_AS_TYPED)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="y", color=GREY, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)


def explain(ax: Axes, text: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.set_axis_off()
    lines = textwrap.fill(printable(text), max(int(_letters_across(ax)), 20))
    as_typed([ax.text(0, 0.95, lines, transform=ax.transAxes, va="top", color=INK, linespacing=1.5, in_layout=False)])
    return ax


def _letters_across(ax: Axes) -> float:
    return float(72 * ax.bbox.width / ax.figure.dpi / (0.58 * rcParams["font.size"]))
