"""Sectors over time: as curves, as maps over two times, and as light cones."""

import math
import re
from collections import defaultdict

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from ..labels import orders
from .style import (
    COLOURS,
    bracket,
    colour_map,
    curve,
    legend_above,
    operator_legend,
    panels,
    reference_curve,
    short,
)

MAX_PANELS = 16
SITE_ARGUMENT = re.compile(r"(?<=[A-Za-z]\()\(?\d+")


def top_order(result: Groups) -> xr.Dataset | None:
    names = [name for name in orders(result) if "sectors" in result[name]]
    if not names or not resolved(result[names[0]]["sectors"]):
        return None
    group, reference = result[names[0]], result.get(f"reference/{names[0]}")
    return group if reference is None else group.assign(reference=reference["sectors"].variable)


def resolved(sectors: xr.DataArray) -> list[str]:
    return [str(bits) for bits in sectors.dropna("sector", how="all")["sector"].values][:MAX_PANELS]


def time_axes(group: xr.Dataset) -> list[str]:
    return [str(axis) for axis in group["sectors"].dims if axis not in ("tuple", "sector")]


def by_slot(prefix: str, array: xr.DataArray) -> list[str]:
    return sorted(str(name) for name in array.coords if re.fullmatch(prefix + r"\d?", str(name)))


def operators_of(array: xr.DataArray) -> list[str]:
    """Those of the array's one tuple."""
    return [str(array[name].item()) for name in by_slot("operator", array)]


def part(sectors: xr.DataArray, bits: str) -> xr.DataArray:
    """A sector is imaginary if it holds an odd number of commutators, and real otherwise."""
    values = sectors.sel(sector=bits)
    return values.imag if bits.count("1") % 2 else values.real


def part_label(bits: str) -> str:
    return (r"$\mathrm{Im}\," if bits.count("1") % 2 else "$") + bracket(bits) + "$"


def maps(sectors: xr.DataArray, title: str) -> Figure:
    shown = resolved(sectors)
    figure, all_axes = panels(len(shown), height=2.9)
    for axes, bits in zip(all_axes, shown, strict=True):
        colour_map(axes, part(sectors, bits))
        axes.set_title(part_label(bits))
    figure.suptitle(title)
    return figure


def site_rows(group: xr.Dataset) -> list[tuple[int, dict[int, int]]]:
    """Sets of tuples that differ only in the site of one slot's operator: that slot, and tuples by site."""
    slots = [group[f"operator{slot + 1}"].values for slot in range(len(group["sector"].values[0]) + 1)]
    rows: dict[tuple[int, tuple[str, ...]], dict[int, int]] = defaultdict(dict)
    for slot in range(len(slots)):
        for index, texts in enumerate(zip(*slots, strict=True)):
            if site := SITE_ARGUMENT.search(texts[slot]):
                pattern = (*texts[:slot], SITE_ARGUMENT.sub("", texts[slot]), *texts[slot + 1 :])
                rows[slot, pattern][int(site.group().lstrip("("))] = index
    return [(slot, tuples) for (slot, _), tuples in rows.items()]


def light_cone(result: Groups) -> Figure | None:
    group = top_order(result)
    if group is None or len(time_axes(group)) != 1 or "sample" in group.dims:
        return None
    rows = site_rows(group)
    widest = max((len(tuples) for _, tuples in rows), default=0)
    if widest < 4 or group.sizes[time_axes(group)[0]] < 4:
        return None
    # Where every pair was measured, the source in the middle shows most.
    slot = min(slot for slot, tuples in rows if len(tuples) == widest)
    candidates = [tuples for other, tuples in rows if other == slot and len(tuples) == widest]
    tuples = candidates[min(len(candidates), widest) // 2 if len(candidates) >= widest else 0]
    cone = group["sectors"].isel(tuple=list(tuples.values()))
    operators = operators_of(cone.isel(tuple=0))
    first = next(iter(tuples))
    operators[slot] = SITE_ARGUMENT.sub(lambda site: shifted(site.group(), first), operators[slot])
    cone = cone.assign_coords(site=("tuple", list(tuples))).swap_dims(tuple="site")
    if not resolved(cone):
        return None
    figure = maps(cone, operator_legend(operators))
    for axes in figure.axes:
        if axes.get_xlabel() == "site":
            axes.locator_params(axis="x", integer=True)
    return figure


def shifted(argument: str, site: int) -> str:
    """The argument 4 of an operator on site 3 becomes site+1."""
    offset = int(argument.lstrip("(")) - site
    return "(" * argument.count("(") + "site" + (f"{offset:+}" if offset else "")


def sector_maps(result: Groups) -> Figure | None:
    group = top_order(result)
    if group is None:
        return None
    sectors, axes = group["sectors"].isel(tuple=0), time_axes(group)
    held = axes[:-2]
    if result.attrs.get("protocol") == "always-on" and axes == ["sample"] and "time2" in sectors.coords:
        times = by_slot("time", sectors)
        sectors = sectors.set_index(sample=times).unstack("sample").transpose(*reversed(times), ...)
        held = times[2:]
    elif len(axes) < 2:
        return None
    sectors = sectors.isel({axis: 0 for axis in held})
    if not resolved(sectors) or min(size for axis, size in sectors.sizes.items() if axis != "sector") < 3:
        return None
    notes = "".join(f",   {axis} = {sectors[axis].item():g}" for axis in held)
    return maps(sectors, operator_legend(operators_of(sectors)) + notes)


def tick_with_times(axes: Axes, group: xr.Dataset) -> None:
    """Samples off a grid have no common axis, so a few of them are marked with their times."""
    count, names = group.sizes["sample"], by_slot("time", group["sectors"])
    marked = range(0, count, math.ceil(count / max(1, 9 // len(names))))
    axes.set_xticks(marked, [", ".join(f"{group[name].values[at]:.3g}" for name in names) for at in marked])
    symbols = ", ".join(f"t_{name[4:]}" if name[4:] else "t" for name in names)
    axes.set(xlim=(-0.5, count - 0.5), xlabel=f"times ${symbols}$")


def sectors(result: Groups) -> Figure | None:
    group = top_order(result)
    if group is None:
        return None
    along = max(time_axes(group), key=group.sizes.__getitem__)
    held = [axis for axis in time_axes(group) if axis != along]
    group = group.isel({axis: 0 for axis in held})
    shown = resolved(group["sectors"])
    if not shown:
        return None
    count = min(group.sizes["tuple"], len(COLOURS))
    figure, all_axes = panels(len(shown))
    for axes, bits in zip(all_axes, shown, strict=True):
        for index in range(count):
            one = group.isel(tuple=index)
            error = one["error"].sel(sector=bits) if "error" in one else None
            x = one[along]
            if along == "sample":  # the tuples stand side by side
                x = x.copy(data=x.values + 0.6 * (index - (count - 1) / 2) / count)
            curve(axes, x, part(one["sectors"], bits), error, index, label=short(one["tuple"].item()))
            if "reference" in one:
                reference_curve(axes, x, part(one["reference"], bits), None if index else "exact")
        if along == "sample":
            tick_with_times(axes, group)
        axes.set_ylabel(part_label(bits))
    notes = [f"{axis} = {group[axis].item():g}" for axis in held]
    if count < group.sizes["tuple"]:
        notes.append(f"the first {count} of {group.sizes['tuple']} tuples")
    legend_above(figure, ",   ".join(notes))
    return figure
