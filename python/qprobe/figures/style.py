"""The look of the figures, and the pieces that they share. Sizes suit a journal's full width."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
MARKERS = "os^Dv<"
STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "text.usetex": False,
    "text.parse_math": True,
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
FULL_WIDTH = 7.0


class PlainFigure(Figure):  # type: ignore[misc, unused-ignore]  # older matplotlibs have no types
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def text_width(text: str, tex: bool = False) -> float:
    """In inches, of one line."""
    points, _, _ = text_to_path.get_text_width_height_descent(
        text, FontProperties(), ismath=tex and "$" in text
    )
    return float(points) / 72


def curve_panels(labels: Sequence[str], wide: bool = False) -> tuple[Figure, list[Axes]]:
    """A panel for each label of a y axis, tall enough to hold it. Wide panels are at most two to a row."""
    count, longest = len(labels), max(text_width(label, tex=True) for label in labels)
    height = max(3.0 if count == 1 else 2.5 if count <= 4 else 1.75, longest + 0.75)
    figure, all_axes = grid(count, min(count, 2 if count <= 4 or wide else 4), 0.0, height)
    for axes, label in zip(all_axes, labels, strict=True):
        axes.set_ylabel(label)
    return figure, all_axes


def map_panels(titles: Sequence[str], in_pairs: bool = False) -> tuple[Figure, list[Axes]]:
    """A panel for each title, wide enough to hold it between the y axis and a colour bar.

    Pairs of panels stay in one row.
    """
    count, width = len(titles), max(text_width(title, tex=True) for title in titles) + 1.0
    columns = min(count, 3 if not in_pairs and count > 4 and 3 * width <= FULL_WIDTH else 2)
    figure, all_axes = grid(count, columns, width, 3.3 if count == 1 else 2.8 if count <= 4 else 2.0)
    for axes, title in zip(all_axes, titles, strict=True):
        axes.set_title(title)
    return figure, all_axes


def grid(count: int, columns: int, least_width: float, height: float) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    width = max(4.2 if count == 1 else FULL_WIDTH, columns * least_width)
    figure = PlainFigure(figsize=(width, rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def with_data(values: xr.DataArray, axis: str) -> list[int]:
    """The indices along an axis at which something was measured and resolved."""
    finite = np.isfinite(values.transpose(axis, ...).values)
    return [index for index, entries in enumerate(finite) if entries.any()]


def first_of(shown: int, count: int, things: str) -> list[str]:
    """A note, if a figure has no room for all."""
    return [f"the first {shown} of {count} {things}"] if shown < count else []


def time_of(array: xr.DataArray) -> xr.DataArray:
    return array["time"] if "time" in array.coords else array["sample"]


def axis_label(name: Any) -> str:
    text = str(name)
    number = text[-1]
    if re.fullmatch(r"delay\d", text):
        return f"delay $t_{number} - t_{int(number) + 1}$"
    if re.fullmatch(r"time\d?", text):
        return f"time $t_{number}$" if number.isdigit() else "time $t$"
    if re.fullmatch(r"omega\d?", text):
        return rf"$\omega_{number}$" if number.isdigit() else r"$\omega$"
    return text


def bracket(bits: str) -> str:
    """The sector as nested brackets of A, B, C, ... in TeX."""
    text = "A"
    for letter, bit in zip("BCDEFGH", bits, strict=False):
        text = f"[{text},{letter}]" if bit == "1" else rf"\{{{text},{letter}\}}"
    return rf"\langle {text} \rangle" + (f"/{2 ** len(bits)}" if bits else "")


def curve(axes: Axes, x: xr.DataArray, y: xr.DataArray, error: Any, style: int, **options: Any) -> None:
    """A line if the values are exact and dense; otherwise points, with error bars if there are any."""
    order = np.argsort(x.values, kind="stable")
    bars = None if error is None or not (error > NEGLIGIBLE).any() else error.values[order]
    joined = x.name != "sample" and bars is None
    finite = np.isfinite(y.values[order])
    # A line does not show a value whose neighbours are both missing.
    lone = finite & ~np.r_[False, finite[:-1]] & ~np.r_[finite[1:], False]
    dense = joined and len(x) > 20
    axes.errorbar(
        x.values[order],
        y.values[order],
        bars,
        color=COLOURS[style % len(COLOURS)],
        marker="" if dense and not lone.any() else MARKERS[style % len(MARKERS)],
        markevery=lone if dense else None,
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
    mesh, extend = colour_mesh(axes, values, signed, values.values)
    axes.figure.colorbar(mesh, ax=axes, pad=0.02, extend=extend)


def colour_mesh(axes: Axes, values: xr.DataArray, signed: bool, scale: Any) -> tuple[Any, Any]:
    """Draws an array over (y, x) so that no peak among the values in `scale` hides the rest.

    A signed scale saturates on the few largest, and a spectrum's follows the square root. Returns the mesh,
    and which ends of its colour bar are open.
    """
    values = values.sortby(list(values.dims))
    y, x = (values[axis] for axis in values.dims)
    sizes = np.abs(scale[np.isfinite(scale)])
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
    axes.set(xlabel=axis_label(x.name), ylabel=axis_label(y.name))
    axes.tick_params(direction="out", top=False, right=False)
    return mesh, "both" if limit < largest else "neither"
