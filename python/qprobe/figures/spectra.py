"""S(q, ω), A(k, ω), and the spectra of sectors along one or two gaps."""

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
    return over_momenta(result, "structure_factor", r"$S(q,\omega)$", "q")


def spectral_function(result: Groups) -> Figure | None:
    return over_momenta(result, "spectral_function", r"$A(k,\omega)$", "k")


def removal(result: Groups) -> Figure | None:
    return over_momenta(result, "removal", r"$A^-(k,\omega)$", "k")


def over_momenta(result: Groups, dataset: str, title: str, letter: str) -> Figure | None:
    if dataset not in result.get("spectrum", {}):
        return None
    group = result["spectrum"]
    vectors = group["wave_vectors"].values
    factor, errors = group[dataset].real, group[f"{dataset}_error"]
    fields = with_data(factor, "field")[:MAX_FIELDS]
    if not fields:
        return None
    names = [f"field {field}" if group.sizes["field"] > 1 else "" for field in fields]
    if len(vectors) > len(COLOURS) or ("path_distance" in group and len(vectors) > 1):
        figure, all_axes = map_panels([title + (f" of {name}" if name else "") for name in names])
        position, label = path_through(group, letter)
        for axes, field in zip(all_axes, fields, strict=True):
            values = factor.isel(field=field).assign_coords(q=position)
            if "path_corners" in group:  # one that does not fit the cluster is left blank
                values = values.reindex(q=np.union1d(position, group["path_corners"]))
            colour_map(axes, values.transpose("omega", "q"), signed=False)
            axes.set_xlabel(label)
            mark_corners(axes, group)
        return figure
    figure, all_axes = curve_panels(len(fields) * [title])
    for axes, field, name in zip(all_axes, fields, names, strict=True):
        for index in with_data(factor.isel(field=field), "q"):
            label = f"${letter}/\\pi$ = {', '.join(f'{part / np.pi:.3g}' for part in vectors[index])}"
            at = {"field": field, "q": index}
            curve(axes, factor["omega"], factor[at], errors[at], index, label=label)
        axes.set_title(name)
    legend_above(figure)
    return figure


def path_through(group: xr.Dataset, letter: str) -> tuple[Reals, str]:
    """The abscissa of each wave vector and its label."""
    vectors = group["wave_vectors"].values
    if "path_distance" in group:
        return group["path_distance"].values, f"${letter}$"
    if vectors.shape[1] == 1:
        return vectors[:, 0] / np.pi, rf"${letter}/\pi$"
    return np.arange(float(len(vectors))), "wave vector, by its place in the list"


def mark_corners(axes: Axes, group: xr.Dataset) -> None:
    if "path_corners" not in group:
        return
    corners = group["path_corners"].values
    axes.set_xticks(corners, [str(label) for label in group["path_labels"].values], parse_math=False)
    axes.set_xlim(corners[0], corners[-1])
    for corner in corners[1:-1]:
        axes.axvline(corner, color="white", linewidth=0.5)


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
