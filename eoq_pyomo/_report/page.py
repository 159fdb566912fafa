"""The parts of a self-contained page: its frame, its tables and its pictures."""

from __future__ import annotations

import warnings
from base64 import b64encode
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib.resources import files
from io import BytesIO

from matplotlib import style
from matplotlib.figure import Figure

from .._results.html import element, escaped, table
from .plots.canvas import HEIGHT, WIDTH

_PHONE_WIDTH = 3.8
_STYLE = {"svg.hashsalt": "eoq-pyomo"}  # the same item gives the same file
_MISSING_GLYPH = "Glyph .* missing"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(title: str, parts: Iterable[str], more_css: str = "") -> str:
    body, css = "\n".join(filter(None, parts)), files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
{element("title", title)}
<style>
{css}{more_css}</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
"""


def section(name: str, heading: str, *parts: str) -> str:
    return "\n".join([f'<section id="{name}">', element("h2", heading), *filter(None, parts), "</section>"])


def bullets(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(element('li', line) for line in lines)}</ul>" if lines else ""


def scrolling_table(rows: Sequence[Sequence[str]], left: Collection[int] = (0,), total: int | None = None) -> str:
    """A table that scrolls on its own where the screen is narrower than its figures."""
    return f'<div class="table">{table(rows, left, total)}</div>'


def picture(plot: Callable[..., object], description: str, height: float = HEIGHT) -> str:
    """A plot drawn twice, since one that is only shrunk to a phone's width cannot be read."""
    narrow, wide = (_drawn(plot, width, height) for width in (_PHONE_WIDTH, WIDTH))
    return (
        f'<picture><source media="screen and (max-width: 540px)" srcset="{narrow}">\n'
        f'<img alt="{escaped(description)}" src="{wide}"></picture>'
    )


def _drawn(plot: Callable[..., object], width: float, height: float) -> str:
    with warnings.catch_warnings():
        try:
            warnings.filterwarnings("error", _MISSING_GLYPH, UserWarning)
            svg = _svg(plot, width, height, _STYLE)
        except UserWarning:  # a name in a script that Matplotlib's font lacks is left to the browser
            warnings.filterwarnings("ignore", f"{_MISSING_GLYPH}|Matplotlib currently does not support", UserWarning)
            svg = _svg(plot, width, height, _STYLE | {"svg.fonttype": "none"})
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"


def _svg(plot: Callable[..., object], width: float, height: float, settings: dict[str, str]) -> bytes:
    svg = BytesIO()
    with style.context(["default", settings]):
        figure = Figure(figsize=(width, height), layout="constrained")
        plot(ax=figure.subplots())
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return svg.getvalue()
