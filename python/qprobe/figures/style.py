"""The look of the figures, and the pieces that they share. Sizes suit a journal's full width."""

import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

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
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 4),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}
NEGLIGIBLE = 1e-7  # no scale is stretched to show less, which would be round-off or an evolution's error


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
    low, high = axes.dataLim.intervaly
    if high - low > NEGLIGIBLE:
        axes.autoscale(axis="y")
    elif np.isfinite(low):
        axes.set_ylim(low - 0.1, high + 0.1)


def reference_curve(axes: Axes, x: xr.DataArray, y: xr.DataArray, label: str | None) -> None:
    order = np.argsort(x.values, kind="stable")
    form = "k_" if x.name == "sample" or len(x) == 1 else "k--"
    axes.plot(x.values[order], y.values[order], form, linewidth=0.8, markersize=12, label=label, zorder=3)


def colour_map(axes: Axes, values: xr.DataArray, signed: bool = True) -> None:
    """Draws an array over (y, x) so that a peak does not hide the rest.

    A signed scale saturates on the few largest values, and a spectrum's follows the square root.
    """
    values = values.sortby(list(values.dims))
    y, x = (values[axis] for axis in values.dims)
    sizes = np.abs(values.values[np.isfinite(values.values)])
    largest = float(sizes.max(initial=0.0))
    limit = largest if largest > NEGLIGIBLE else 1.0
    if signed and largest > NEGLIGIBLE and (usual := float(np.quantile(sizes, 0.995))) < 0.7 * largest:
        limit = max(usual, largest / 3)
    mesh = axes.pcolormesh(
        x.values,
        y.values,
        values.values if signed else values.values.clip(min=0.0),
        shading="nearest",
        cmap="RdBu_r" if signed else "magma",
        norm=Normalize(-limit, limit) if signed else PowerNorm(0.5, 0.0, limit),
        rasterized=True,
    )
    axes.figure.colorbar(mesh, ax=axes, pad=0.02, extend="both" if limit < largest else "neither")
    axes.set(xlabel=axis_label(x.name), ylabel=axis_label(y.name))
    axes.tick_params(direction="out", top=False, right=False)


def legend_above(figure: Figure, title: str = "") -> None:
    """One legend for all panels, from the first, in a strip added on top so that it covers no data."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    # The curves with error bars are the estimates, which come before the marks that qualify them.
    order = sorted(range(len(labels)), key=lambda index: isinstance(handles[index], Line2D))
    handles, labels = [handles[index] for index in order], [labels[index] for index in order]
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.6 + 0.065 * max(map(len, labels), default=0)))))
    strip = 0.08 + 0.19 * (math.ceil(len(labels) / columns) + bool(title))
    figure.set_size_inches(width, height + strip)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, height / (height + strip)))
    figure.legend(handles, labels, loc="upper center", ncols=columns, title=title or None, columnspacing=1.2)
