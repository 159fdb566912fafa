"""The plot of a sensitivity table or a sweep, as a file."""

from __future__ import annotations

from typing import BinaryIO

import pandas as pd
from matplotlib.figure import Figure

from .bars import plot_tornado
from .canvas import HEIGHT, WIDTH, height_for
from .sweep import plot_sweep

_DOTS_PER_INCH = 150


def write_plot(frame: pd.DataFrame, file: BinaryIO, extension: str, *, is_sweep: bool) -> None:
    has_named_rows = is_sweep and pd.to_numeric(frame["value"], errors="coerce").hasnans
    height = max(HEIGHT, height_for(2 * len(frame) if has_named_rows else frame["parameter"].nunique()))
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    (plot_sweep if is_sweep else plot_tornado)(frame, ax=figure.subplots())
    figure.savefig(file, format=extension.lstrip("."), dpi=_DOTS_PER_INCH)
