"""S(q, ω), and the spectra of sectors along one or two gaps."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from ..labels import Reals
from .captions import heading, legend_above, tuple_legend
from .correlators import held_notes, hold, operators_of, resolved, sector_notes, shown_tuples
from .style import COLOURS, bracket, colour_map, curve, curve_panels, map_panels, with_data

MAX_FIELDS = 4


def structure_factor(result: Groups) -> Figure | None:
    if "structure_factor" not in result.get("spectrum", {}):
        return None
    group = result["spectrum"]
    vectors = group["wave_vectors"].values
    factor, errors = group["structure_factor"].real, group["structure_factor_error"]
    fields = with_data(factor, "field")[:MAX_FIELDS]
    if not fields:
        return None
    names = [f"field {field}" if group.sizes["field"] > 1 else "" for field in fields]
    if len(vectors) > len(COLOURS):
        figure, all_axes = map_panels([r"$S(q,\omega)$" + (f" of {name}" if name else "") for name in names])
        position, label = path_through(vectors)
        for axes, field in zip(all_axes, fields, strict=True):
            values = factor.isel(field=field).assign_coords(q=position)
            colour_map(axes, values.transpose("omega", "q"), signed=False)
            axes.set_xlabel(label)
        return figure
    figure, all_axes = curve_panels(len(fields) * [r"$S(q,\omega)$"])
    for axes, field, name in zip(all_axes, fields, names, strict=True):
        for index in with_data(factor.isel(field=field), "q"):
            label = f"$q/\\pi$ = {', '.join(f'{part / np.pi:.3g}' for part in vectors[index])}"
            at = {"field": field, "q": index}
            curve(axes, factor["omega"], factor[at], errors[at], index, label=label)
        axes.set_title(name)
    legend_above(figure)
    return figure


def path_through(vectors: Reals) -> tuple[Reals, str]:
    """The abscissa of each wave vector and its label."""
    if vectors.shape[1] == 1:
        return vectors[:, 0] / np.pi, r"$q/\pi$"
    return np.arange(float(len(vectors))), "wave vector, by its place in the list"


def frequency_axes(group: xr.Dataset) -> list[str]:
    return [str(axis) for axis in group["sectors"].dims if axis not in ("tuple", "sector")]


def two_frequencies(result: Groups, ends: bool = False) -> tuple[xr.Dataset | None, list[str]]:
    """The spectra along the first two frequencies at most, or the first and the last; and notes on the rest.

    The others are held where they are nearest to zero.
    """
    if "sectors" not in result.get("spectrum", {}):
        return None, []
    group = result["spectrum"]
    omegas = frequency_axes(group)
    held = {axis: int(np.abs(group[axis].values).argmin()) for axis in (omegas[1:-1] if ends else omegas[2:])}
    group = group.isel(held)
    return (group, held_notes(group, held)) if omegas and resolved(group["sectors"]) else (None, [])


def spectrum(result: Groups) -> Figure | None:
    group, notes = two_frequencies(result)
    if group is None:
        return None
    omegas = frequency_axes(group)
    if omegas == ["omega"]:
        return line_spectra(group)
    sectors = hold(group, ["tuple"])["sectors"].transpose(omegas[1], omegas[0], ...)
    shown = resolved(sectors)
    figure, all_axes = map_panels([rf"$|\mathcal{{F}}\,{bracket(bits)}|$" for bits in shown])
    for axes, bits in zip(all_axes, shown, strict=True):
        colour_map(axes, abs(sectors.sel(sector=bits)), signed=False)
    heading(figure, operators_of(sectors), notes + sector_notes(sectors))
    return figure


def line_spectra(group: xr.Dataset) -> Figure:
    shown = resolved(group["sectors"])
    tuples, notes = shown_tuples(group["sectors"])
    figure, all_axes = curve_panels([rf"$\mathrm{{Re}}\,\mathcal{{F}}\,{bracket(bits)}$" for bits in shown])
    for axes, bits in zip(all_axes, shown, strict=True):
        one = group.sel(sector=bits)
        tuple_curves(axes, tuples, one["sectors"].real, one["sectors_error"])
    tuple_legend(figure, tuples, notes + sector_notes(group["sectors"]))
    return figure


def temperature(result: Groups) -> Figure | None:
    if "beta" not in result.get("spectrum", {}):
        return None
    beta, error = (result["spectrum"][name] for name in ("beta", "beta_error"))
    finite = np.isfinite(beta) & np.isfinite(error)
    tuples, notes = shown_tuples(beta.where(finite))
    if not tuples:
        return None
    figure, (axes,) = curve_panels([r"inverse temperature $\beta$"])
    tuple_curves(axes, tuples, beta.where(finite), error.where(finite))
    axes.axhline(0.0, color="grey", linewidth=0.5)
    tuple_legend(figure, tuples, notes)
    return figure


def tuple_curves(axes: Axes, tuples: Iterable[int], values: xr.DataArray, errors: xr.DataArray) -> None:
    for style, index in enumerate(tuples):
        curve(axes, values["omega"], values.isel(tuple=index), errors.isel(tuple=index), style)
