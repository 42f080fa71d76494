"""S(q, ω), and the spectra of sectors along one or two gaps."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from ..labels import Reals
from .correlators import operators_of, resolved
from .style import COLOURS, bracket, colour_map, curve, legend_above, operator_legend, panels, short

MAX_FIELDS = 4


def structure_factor(result: Groups) -> Figure | None:
    if "structure_factor" not in result.get("spectrum", {}):
        return None
    group = result["spectrum"]
    vectors = group["wave_vectors"].values
    fields = min(group.sizes["field"], MAX_FIELDS)
    as_map = len(vectors) > len(COLOURS)
    figure, all_axes = panels(fields, height=2.9)
    for field, axes in enumerate(all_axes):
        values = group["structure_factor"].isel(field=field).real
        name = f"field {field}" if fields > 1 else ""
        if as_map:
            position, label = path_through(vectors)
            colour_map(axes, values.assign_coords(q=position).transpose("omega", "q"), signed=False)
            axes.set(xlabel=label, title=r"$S(q,\omega)$" + (f" of {name}" if name else ""))
            continue
        for index, vector in enumerate(vectors):
            label = f"$q/\\pi$ = {', '.join(f'{part / np.pi:.3g}' for part in vector)}"
            error = group["structure_factor_error"].isel(field=field, q=index)
            curve(axes, values["omega"], values.isel(q=index), error, index, label=label)
        axes.set(ylabel=r"$S(q,\omega)$", title=name)
    if not as_map:
        legend_above(figure)
    return figure


def path_through(vectors: Reals) -> tuple[Reals, str]:
    """The abscissa of each wave vector and its label."""
    if vectors.shape[1] == 1:
        return vectors[:, 0] / np.pi, r"$q/\pi$"
    return np.arange(float(len(vectors))), "wave vector, by its place in the list"


def spectrum(result: Groups) -> Figure | None:
    if "sectors" not in result.get("spectrum", {}):
        return None
    group = result["spectrum"]
    omegas = [str(axis) for axis in group["sectors"].dims if axis not in ("tuple", "sector")]
    # Of more than two frequencies, the others are held where they are nearest to zero.
    held = {axis: int(np.abs(group[axis].values).argmin()) for axis in omegas[2:]}
    group = group.isel(held)
    if not omegas or not resolved(group["sectors"]):
        return None
    if omegas == ["omega"]:
        return line_spectra(group)
    sectors = group["sectors"].isel(tuple=0).transpose(omegas[1], omegas[0], ...)
    shown = resolved(group["sectors"])
    figure, all_axes = panels(len(shown), height=2.9)
    for axes, bits in zip(all_axes, shown, strict=True):
        colour_map(axes, abs(sectors.sel(sector=bits)), signed=False)
        axes.set_title(rf"$|\mathcal{{F}}\,{bracket(bits)}|$")
    notes = "".join(f",   {axis} = {group[axis].item():g}" for axis in held)
    figure.suptitle(operator_legend(operators_of(sectors)) + notes)
    return figure


def line_spectra(group: xr.Dataset) -> Figure:
    shown = resolved(group["sectors"])
    figure, all_axes = panels(len(shown))
    for axes, bits in zip(all_axes, shown, strict=True):
        one = group.sel(sector=bits)
        tuple_curves(axes, one["sectors"].real, one["sectors_error"])
        axes.set_ylabel(rf"$\mathrm{{Re}}\,\mathcal{{F}}\,{bracket(bits)}$")
    legend_above(figure)
    return figure


def temperature(result: Groups) -> Figure | None:
    if "beta" not in result.get("spectrum", {}):
        return None
    beta, error = (result["spectrum"][name] for name in ("beta", "beta_error"))
    finite = np.isfinite(beta) & np.isfinite(error)
    if not finite.any():
        return None
    figure, (axes,) = panels(1)
    tuple_curves(axes, beta.where(finite), error.where(finite))
    axes.axhline(0.0, color="grey", linewidth=0.5)
    axes.set_ylabel(r"inverse temperature $\beta$")
    legend_above(figure)
    return figure


def tuple_curves(axes: Axes, values: xr.DataArray, errors: xr.DataArray) -> None:
    for index in range(min(values.sizes["tuple"], len(COLOURS))):
        one = values.isel(tuple=index)
        curve(axes, one["omega"], one, errors.isel(tuple=index), index, label=short(one["tuple"].item()))
