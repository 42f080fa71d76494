"""S(q, ω), and the spectra of sectors along one or two gaps."""

import numpy as np
import xarray as xr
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
        name = short(group["field"].values[field]) if "field" in group.coords else ""
        if as_map:
            position, label = path_through(vectors)
            colour_map(axes, values.assign_coords(q=position).transpose("omega", "q"), signed=False)
            axes.set(xlabel=label, title=r"$S(q,\omega)$" + (f" of {name}" if name else ""))
            continue
        for index, vector in enumerate(vectors):
            label = f"$q/\\pi$ = {', '.join(f'{part / np.pi:.3g}' for part in vector)}"
            curve(axes, values["omega"], values.isel(q=index), None, index, label=label)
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
    if len(omegas) == 1:
        return line_spectra(group["sectors"], omegas[0])
    sectors = group["sectors"].isel(tuple=0).transpose(omegas[1], omegas[0], ...)
    shown = resolved(group["sectors"])
    figure, all_axes = panels(len(shown), height=2.9)
    for axes, bits in zip(all_axes, shown, strict=True):
        colour_map(axes, abs(sectors.sel(sector=bits)), signed=False)
        axes.set_title(f"|spectrum| of ${bracket(bits)}$")
    notes = "".join(f",   {axis} = {group[axis].item():g}" for axis in held)
    figure.suptitle(operator_legend(operators_of(sectors)) + notes)
    return figure


def line_spectra(sectors: xr.DataArray, omega: str) -> Figure:
    shown = resolved(sectors)
    figure, all_axes = panels(len(shown))
    for axes, bits in zip(all_axes, shown, strict=True):
        for index in range(min(sectors.sizes["tuple"], len(COLOURS))):
            values = sectors.sel(sector=bits).isel(tuple=index)
            curve(axes, values[omega], values.real, None, index, label=short(values["tuple"].item()))
        axes.set_ylabel(f"Re spectrum of ${bracket(bits)}$")
    legend_above(figure)
    return figure
