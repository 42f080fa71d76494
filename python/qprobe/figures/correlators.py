"""Sectors over time: as curves, as maps over two times, and as light cones."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from ..labels import orders
from .captions import heading, tuple_legend
from .style import (
    COLOURS,
    bracket,
    colour_map,
    curve,
    curve_panels,
    first_of,
    map_panels,
    reference_curve,
    with_data,
)

MAX_PANELS = 16
SITE_ARGUMENT = re.compile(r"(?<=\w\()\(?\d+")


def top_order(result: Groups) -> xr.Dataset | None:
    names = [name for name in orders(result) if "sectors" in result[name]]
    if not names or not resolved(result[names[0]]["sectors"]):
        return None
    group, reference = result[names[0]], result.get(f"reference/{names[0]}")
    return group if reference is None else group.assign(reference=reference["sectors"].variable)


def resolved(sectors: xr.DataArray) -> list[str]:
    return [str(bits) for bits in sectors["sector"].values[with_data(sectors, "sector")]][:MAX_PANELS]


def sector_notes(sectors: xr.DataArray) -> list[str]:
    return first_of(MAX_PANELS, len(with_data(sectors, "sector")), "sectors")


def hold(group: xr.Dataset, axes: list[str]) -> xr.Dataset:
    """The group at the first place along these axes that has data."""
    for axis in axes:
        group = group.isel({axis: with_data(group["sectors"], axis)[0]})
    return group


def held_notes(group: xr.Dataset, axes: Iterable[str]) -> list[str]:
    return [f"{axis} = {group[axis].item():g}" for axis in axes]


def shown_tuples(values: xr.DataArray) -> tuple[dict[int, list[str]], list[str]]:
    """The first tuples with data, one for each colour, as operators by index; and a note on the rest."""
    measured = with_data(values, "tuple")
    tuples = {index: operators_of(values.isel(tuple=index)) for index in measured[: len(COLOURS)]}
    return tuples, first_of(len(tuples), len(measured), "tuples")


def time_axes(group: xr.Dataset) -> list[str]:
    return [str(axis) for axis in group["sectors"].dims if axis not in ("tuple", "sector")]


def by_slot(prefix: str, array: xr.DataArray) -> list[str]:
    return sorted(str(name) for name in array.coords if re.fullmatch(prefix + r"\d?", str(name)))


def operators_of(array: xr.DataArray) -> list[str]:
    """Those of the array's one tuple."""
    return [str(array[name].item()) for name in by_slot("operator", array) or ["tuple"]]


def part(sectors: xr.DataArray, bits: str) -> xr.DataArray:
    """A sector is imaginary if it holds an odd number of commutators, and real otherwise."""
    values = sectors.sel(sector=bits)
    return values.imag if bits.count("1") % 2 else values.real


def part_label(bits: str) -> str:
    return (r"$\mathrm{Im}\," if bits.count("1") % 2 else "$") + bracket(bits) + "$"


def maps(sectors: xr.DataArray, operators: list[str], notes: list[str]) -> Figure:
    shown = resolved(sectors)
    figure, all_axes = map_panels([part_label(bits) for bits in shown])
    for axes, bits in zip(all_axes, shown, strict=True):
        colour_map(axes, part(sectors, bits))
    heading(figure, operators, notes + sector_notes(sectors))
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
    measured = set(with_data(group["sectors"], "tuple"))
    rows = [(slot, tuples) for slot, tuples in site_rows(group) if measured & {*tuples.values()}]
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
    figure = maps(cone, operators, [])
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
    group, axes = hold(group[["sectors"]], ["tuple"]), time_axes(group)
    held = axes[:-2]
    if result.attrs.get("protocol") == "always-on" and axes == ["sample"] and "time2" in group.coords:
        times = by_slot("time", group["sectors"])
        group = group.set_index(sample=times).unstack("sample").transpose(*reversed(times), ...)
        held = times[2:]
    elif len(axes) < 2:
        return None
    group = hold(group, held)
    sectors = group["sectors"]
    if min(size for axis, size in sectors.sizes.items() if axis != "sector") < 3:
        return None
    return maps(sectors, operators_of(sectors), held_notes(group, held))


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
    group = hold(group, held)
    shown = resolved(group["sectors"])
    tuples, notes = shown_tuples(group["sectors"])
    figure, all_axes = curve_panels([part_label(bits) for bits in shown], wide=along == "sample")
    for axes, bits in zip(all_axes, shown, strict=True):
        for style, index in enumerate(tuples):
            one = group.isel(tuple=index)
            error = one["error"].sel(sector=bits) if "error" in one else None
            x = one[along]
            if along == "sample":  # the tuples stand side by side
                x = x.copy(data=x.values + 0.6 * (style - (len(tuples) - 1) / 2) / len(tuples))
            curve(axes, x, part(one["sectors"], bits), error, style)
            if "reference" in one:
                reference_curve(axes, x, part(one["reference"], bits), None if style else "exact")
        if along == "sample":
            tick_with_times(axes, group)
    tuple_legend(figure, tuples, held_notes(group, held) + notes + sector_notes(group["sectors"]))
    return figure
