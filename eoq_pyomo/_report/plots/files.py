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
    rows = (
        2 * len(frame) * (not pd.api.types.is_float_dtype(frame["value"]) or frame["value"].hasnans) if is_sweep else 0
    )
    height = max(HEIGHT, height_for(rows or frame["parameter"].nunique()))
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    (plot_sweep if is_sweep else plot_tornado)(frame, ax=figure.subplots())
    figure.savefig(file, format=extension.lstrip("."), dpi=_DOTS_PER_INCH)
