"""The look of the figures, and the pieces that they share. Sizes suit a journal's full width."""

import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
MARKERS = "os^Dv<"
STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.0,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}
NEGLIGIBLE = 1e-6  # smaller values are round-off or the evolution's tolerance, and are drawn as zero


def panels(count: int, height: float = 2.5) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2 if count <= 4 else 4)
    rows = math.ceil(count / columns)
    size = (4.2, height + 0.5) if count == 1 else (7.0, height * rows * (1.0 if columns == 2 else 0.7))
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def axis_label(name: Any) -> str:
    text = str(name)
    number = text[-1]
    if text.startswith("delay"):
        return f"delay $t_{number} - t_{int(number) + 1}$"
    if text.startswith("time"):
        return f"time $t_{number}$" if number.isdigit() else "time $t$"
    if text.startswith("omega"):
        return rf"$\omega_{number}$" if number.isdigit() else r"$\omega$"
    return text


def short(text: Any) -> str:
    return textwrap.shorten(str(text), 60, placeholder=" …")


def bracket(bits: str) -> str:
    """The sector as nested brackets of A, B, C, ... in TeX."""
    text = "A"
    for letter, bit in zip("BCDEFGH", bits, strict=False):
        text = f"[{text},{letter}]" if bit == "1" else rf"\{{{text},{letter}\}}"
    return rf"\langle {text} \rangle" + (f"/{2 ** len(bits)}" if bits else "")


def operator_legend(operators: list[str]) -> str:
    letters = zip("ABCDEFGH", operators, strict=False)
    return ",   ".join(f"${letter}$ = {short(text)}" for letter, text in letters)


def curve(axes: Axes, x: xr.DataArray, y: xr.DataArray, error: Any, style: int, **options: Any) -> None:
    """A line if the values are exact and dense; otherwise points, with error bars if there are any."""
    order = np.argsort(x.values, kind="stable")
    bars = None if error is None or not (error > NEGLIGIBLE).any() else error.values[order]
    joined = x.name != "sample" and bars is None
    axes.errorbar(
        x.values[order],
        y.values[order],
        bars,
        color=COLOURS[style % len(COLOURS)],
        marker="" if joined and len(x) > 20 else MARKERS[style % len(MARKERS)],
        linestyle="-" if joined else "",
        elinewidth=0.7,
        **options,
    )
    axes.set_xlabel(axis_label(x.name))
    if x.name == "sample":
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    if not float(np.abs(axes.dataLim.intervaly).max()) > NEGLIGIBLE:
        axes.set_ylim(-1, 1)
    else:
        axes.autoscale(axis="y")


def reference_curve(axes: Axes, x: xr.DataArray, y: xr.DataArray, label: str | None) -> None:
    order = np.argsort(x.values, kind="stable")
    form = "k_" if x.name == "sample" or len(x) == 1 else "k--"
    axes.plot(x.values[order], y.values[order], form, linewidth=0.8, markersize=12, label=label, zorder=3)


def colour_map(axes: Axes, values: xr.DataArray, signed: bool = True) -> None:
    """Draws an array over (y, x). The few largest values saturate, so that a peak hides nothing."""
    values = values.sortby(list(values.dims))
    y, x = (values[axis] for axis in values.dims)
    sizes = np.abs(values.values[np.isfinite(values.values)])
    largest = float(sizes.max(initial=0.0))
    limit = max(float(np.quantile(sizes, 0.995)), largest / 3) if largest > NEGLIGIBLE else 1.0
    mesh = axes.pcolormesh(
        x.values,
        y.values,
        values.values,
        shading="nearest",
        cmap="RdBu_r" if signed else "magma",
        vmin=-limit if signed else 0.0,
        vmax=limit,
        rasterized=True,
    )
    beyond = "neither" if largest <= limit else "both" if signed else "max"
    axes.figure.colorbar(mesh, ax=axes, pad=0.02, extend=beyond)
    axes.set(xlabel=axis_label(x.name), ylabel=axis_label(y.name))
    axes.tick_params(direction="out", top=False, right=False)


def legend_above(figure: Figure, title: str = "") -> None:
    """One legend for all panels, from the first, in a strip added on top so that it covers no data."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.6 + 0.065 * max(map(len, labels), default=0)))))
    strip = 0.08 + 0.19 * (math.ceil(len(labels) / columns) + bool(title))
    figure.set_size_inches(width, height + strip)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, height / (height + strip)))
    figure.legend(handles, labels, loc="upper center", ncols=columns, title=title or None, columnspacing=1.2)
