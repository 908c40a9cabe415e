"""Turning a plot into bytes. Importing this loads Matplotlib, so it waits for the first plot."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Literal

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from service.plots import (
    blocks,
    evaluation,
    intervals,
    maps,
    paths,
    profiles,
    residuals,
    samples,
    searches,
    significance,
    transfer,
    tuning,
    variables,
)
from service.plots.catalogue import Plot
from service.plots.source import Source
from service.plots.style import STYLE

# A kind of plot is drawn by the function of that name.
_DRAWERS: tuple[Callable[..., Figure], ...] = (
    blocks.block_importance,
    blocks.explained_variance,
    blocks.holes,
    blocks.variance,
    blocks.variance_removed,
    evaluation.evaluated,
    evaluation.roc,
    evaluation.test_roc,
    evaluation.test_set,
    intervals.intervals,
    maps.absent_blocks,
    maps.block_wins,
    maps.candidate_correlations,
    maps.candidate_rmse,
    maps.confusion,
    maps.rv,
    paths.paths,
    profiles.coefficients,
    profiles.differences,
    profiles.contributions,
    profiles.importance,
    profiles.loadings,
    profiles.selection,
    profiles.selectivity_ratio,
    profiles.vip,
    residuals.leverage,
    residuals.residuals,
    samples.block_scores,
    samples.diagnostics,
    samples.predicted,
    samples.scores,
    searches.leaderboard,
    searches.without_block,
    significance.comparison,
    significance.permutation,
    significance.r2_q2,
    significance.tukey,
    transfer.transfer,
    tuning.mage,
    tuning.tuning,
    tuning.validation,
    tuning.weight_path,
    variables.correlation_loadings,
    variables.s_plot,
)
KINDS = {drawer.__name__: drawer for drawer in _DRAWERS}
DPI = 160
# So that the same plot is the same bytes.
_LEFT_OUT = {"svg": ["Date", "Creator", "Format", "Type"], "png": [], "pdf": ["CreationDate"]}
_OTHER_SCRIPTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Zen Hei",
    "PingFang SC",
    "Microsoft YaHei",
    "Arial Unicode MS",
)

# Matplotlib's settings and font caches belong to the process, so one thread draws at a time.
_lock = threading.Lock()

# An SVG's viewer finds a font for any script. A PNG shows a box for a letter that no font has.
warnings.filterwarnings("ignore", "Glyph .* missing from font")


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this block."""
    with _lock, matplotlib.style.context(["default", STYLE, {"font.family": _fonts()}]):
        yield


@contextmanager
def drawn(source: Source, plot: Plot) -> Iterator[Figure]:
    """The figure, which is only to be used inside the block."""
    subject = () if plot.subject is None else (plot.subject,)
    with styled():
        yield KINDS[plot.kind](source, *subject)


def render(source: Source, plot: Plot, format: Literal["svg", "png"]) -> bytes:
    with drawn(source, plot) as figure:
        return save(figure, format)


def save(figure: Figure, format: Literal["svg", "png", "pdf"]) -> bytes:
    if (layout := figure.get_layout_engine()) is not None:
        layout.execute(figure)
        figure.set_layout_engine(None)  # or saving would draw everything twice
    file = io.BytesIO()
    metadata = dict.fromkeys(_LEFT_OUT[format])
    figure.savefig(file, format=format, dpi=DPI, metadata=metadata)
    data = file.getvalue()
    # Without its DOCTYPE, an SVG names no address that a parser might fetch.
    return data[data.index(b"<svg") :] if format == "svg" else data


@cache
def _fonts() -> list[str]:
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"]
