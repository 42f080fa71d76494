"""The real and imaginary parts of spectra, drawn as two-dimensional spectroscopy draws them."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from .captions import heading, tuple_legend
from .correlators import hold, operators_of, resolved, shown_tuples
from .spectra import tuple_curves, two_frequencies
from .style import bracket, colour_map, curve_panels, first_of, map_panels, with_data

MAX_SECTORS = 8
LEAST_SHARE = 0.25  # of an axis, for a quadrant to have room for its name


def response(result: Groups) -> Figure | None:
    """The susceptibility of order n, which is i^n times n nested commutators. A sector halves each."""
    group, notes = two_frequencies(result, ends=True)
    if group is None:
        return None
    order = len(group["sector"].values[-1])
    group = group.isel(sector=[-1])
    if not resolved(group["sectors"]):
        return None
    group["sectors"] = (2j) ** order * group["sectors"]
    group["sectors_error"] = 2**order * group["sectors_error"]
    return parts(group, {order * "1": rf"\chi^{{({order})}}"}, notes)


def spectrum_parts(result: Groups) -> Figure | None:
    group, notes = two_frequencies(result, ends=True)
    if group is None:
        return None
    shown = resolved(group["sectors"])[:MAX_SECTORS]
    notes += first_of(len(shown), len(with_data(group["sectors"], "sector")), "sectors")
    return parts(group, {bits: rf"\mathcal{{F}}\,{bracket(bits)}" for bits in shown}, notes)


def parts(group: xr.Dataset, symbols: dict[str, str], notes: list[str]) -> Figure:
    """Two panels for each sector, which `symbols` names in TeX."""
    panels = [(bits, part) for bits in symbols for part in ("Re", "Im")]
    labels = [rf"$\mathrm{{{part}}}\,{symbols[bits]}$" for bits, part in panels]

    def values(sectors: xr.DataArray, bits: str, part: str) -> xr.DataArray:
        return sectors.sel(sector=bits).real if part == "Re" else sectors.sel(sector=bits).imag

    if "omega" in group.dims:
        tuples, more = shown_tuples(group["sectors"])
        figure, all_axes = curve_panels(labels, wide=True)
        for axes, (bits, part) in zip(all_axes, panels, strict=True):
            errors = group["sectors_error"].sel(sector=bits)
            tuple_curves(axes, tuples, values(group["sectors"], bits, part), errors)
        tuple_legend(figure, tuples, notes + more)
        return figure
    sectors = hold(group, ["tuple"])["sectors"].transpose("sector", ...)
    _, latest, earlier = sectors.dims
    # A sector is real or imaginary in time, so half of the plane is the mirror image of the other half.
    if (sectors[latest] >= 0).sum() >= max(2, (sectors[latest] < 0).sum()):
        sectors = sectors.isel({latest: np.flatnonzero(sectors[latest].values >= 0)})
    figure, all_axes = map_panels(labels, in_pairs=True)
    for axes, (bits, part) in zip(all_axes, panels, strict=True):
        colour_map(axes, values(sectors, bits, part).transpose(earlier, latest))
        name_quadrants(axes)
    heading(figure, operators_of(sectors), notes)
    return figure


def name_quadrants(axes: Axes) -> None:
    """Where the two frequencies have opposite signs, the later delay undoes the dephasing of the earlier."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    axes.axhline(0.0, color="grey", linewidth=0.5)
    axes.set_ylim(bottom, top)
    is_positive = left + right > 0  # the half of the plane that gets the names
    start = max(0.0, -left / (right - left)) if is_positive else 0.0
    for reach, height, side in ((-bottom, 0.02, "bottom"), (top, 0.98, "top")):
        if reach >= LEAST_SHARE * (top - bottom):
            name = "non-rephasing" if (side == "top") == is_positive else "rephasing"
            axes.text(start + 0.03, height, name, va=side, fontsize=8, transform=axes.transAxes)
