"""Entropies over time and over the size of the region, and the mutual information."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..groups import Groups
from .captions import legend_above
from .style import COLOURS, MARKERS, axis_label, curve, curve_panels, first_of, reference_curve, time_of

ESTIMATES = {
    "gaussian": "Gaussian",
    "second_order": "second order",
    "local": "local",
    "maxent": "maxent",
    "gaussian_corrected": "corrected Gaussian",
    "maxent_corrected": "corrected maxent",
    "chain": "chain",
}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markersize": 5, "zorder": 4}
LONGEST_NAME = 24  # characters of a region's list of sites


def is_bound(group: xr.Dataset, name: str, whole: xr.Dataset) -> bool:
    """Older results do not mark their bounds, so there only a complete set of correlators is exempt."""
    if any("upper_bound" in array.attrs for array in group.values()) or "renyi2" in group:
        return "upper_bound" in group[name].attrs
    return name == "gaussian" or (name == "maxent" and not is_complete(whole))


def is_complete(whole: xr.Dataset) -> bool:
    fields = whole.sizes["region"] if whole["site"].values.flat[0] == "spin" else whole.sizes["field"]
    return bool(whole["site"].values.flat[0] != "boson" and (whole["order"] >= fields).all())


def judged_curve(axes: Axes, x: xr.DataArray, group: xr.Dataset, name: str, style: int, label: Any) -> None:
    """A hollow marker says that a value cannot be trusted."""
    values = group[name]
    curve(axes, x, values, group.get(f"{name}_error"), style, label=label)
    if f"{name}_trusted" not in group:
        return
    doubts = (group[f"{name}_trusted"].values == 0) & np.isfinite(values.values)
    style %= len(COLOURS)
    axes.plot(x.values[doubts], values.values[doubts], MARKERS[style], color=COLOURS[style], **HOLLOW)
    if doubts.any():
        axes.plot([], [], "o", color="grey", label="not trusted", **HOLLOW)


def entropy(result: Groups) -> Figure | None:
    return estimates(result, ESTIMATES, "entropy", "entropy $S_A$ (nats)")


def renyi2(result: Groups) -> Figure | None:
    return estimates(result, {"renyi2": "of the fitted state"}, "renyi2", "Rényi entropy $S_2$ (nats)")


def estimates(result: Groups, titles: dict[str, str], reference: str, quantity: str) -> Figure | None:
    if "entropy" not in result:
        return None
    group = result["entropy"]
    exact = result.get("reference", xr.Dataset()).get(reference)
    single = group.sizes.get("time") == 1
    labels = {
        name: title + (("\n" if single else " ") + "(upper bound)" if is_bound(group, name, group) else "")
        for name, title in titles.items()
        if name in group and np.isfinite(group[name]).any()
    }
    if not labels and exact is None:
        return None
    figure, (axes,) = curve_panels([quantity])
    for place, (name, label) in enumerate(labels.items()):
        # At a single time the estimates stand side by side.
        x = xr.DataArray([place], name="sample") if single else time_of(group[name])
        judged_curve(axes, x, group, name, list(titles).index(name), None if single else label)
    if single:
        figure.set_figwidth(max(figure.get_figwidth(), 1.15 * len(labels) + 0.7))
        axes.set_xticks(range(len(labels)), list(labels.values()))
        axes.set(xlabel=f"estimate at $t$ = {group['time'].item():g}", xlim=(-0.5, max(len(labels), 1) - 0.5))
    if exact is not None and single:
        axes.axhline(exact.item(), color="black", linestyle="--", linewidth=0.8, label="exact")
    elif exact is not None:
        reference_curve(axes, time_of(exact), exact, "exact")
        axes.set_xlabel(axis_label(time_of(exact).name))
    legend_above(figure)
    return figure


def best_estimates(group: xr.Dataset, whole: xr.Dataset) -> tuple[xr.Dataset, bool]:
    """The tightest estimate as `value`, and whether it is in places only an upper bound."""
    names = ["maxent_corrected", "maxent", "gaussian_corrected", "gaussian", "chain"]
    if (whole["order"] <= 2).all():  # where both exist, maxent is then the uncorrected Gaussian entropy
        names[1:3] = names[2:0:-1]
    best = xr.Dataset({f"value{end}": np.nan for end in ("", "_error", "_trusted")})
    has_bounds = False
    for name in (name for name in names if name in group):
        used = np.isnan(best["value"]) & np.isfinite(group[name])
        has_bounds |= bool(used.any()) and is_bound(group, name, whole)
        best = xr.Dataset({key: group[name + str(key)[5:]].where(used, best[key]) for key in best})
    return best, has_bounds


def short(region: Any) -> str:
    text = str(region.item())
    return text if len(text) <= LONGEST_NAME else f"{text[:10]} … {text[-10:]}"


def by_region(axes: Axes, best: xr.Dataset, exact: xr.DataArray | None, size: xr.DataArray) -> list[str]:
    """Over the size if that tells the regions apart and there are few times; otherwise over time."""
    sample = str(time_of(best["value"]).dims[0])
    samples, count = best.sizes[sample], best.sizes["region"]
    is_growth = len(set(size.values)) == count > 1
    if samples == 1 or (is_growth and (samples <= len(COLOURS) or count > len(COLOURS))):
        x = size if is_growth else xr.DataArray(np.arange(count), name="sample")
        places = np.unique(np.linspace(0, samples - 1, len(COLOURS)).round().astype(int))
        curves = [({sample: at}, f"$t$ = {time_of(best['value']).values[at]:.3g}") for at in places]
        notes = []
    else:
        x = time_of(best["value"])
        curves = [({"region": at}, short(best["region"][at])) for at in range(min(count, len(COLOURS)))]
        notes = first_of(len(curves), count, "regions")
    for style, (at, label) in enumerate(curves):
        judged_curve(axes, x, best.isel(at), "value", style, label)
        if exact is not None:
            reference_curve(axes, x, exact.isel(at), "exact")
    if x is size:
        axes.set_xlabel("sites in the region")
        axes.locator_params(axis="x", integer=True)
    elif "region" not in curves[0][0]:
        name_ticks(axes, [short(region) for region in best["region"]], "region")
    return notes


def name_ticks(axes: Axes, names: list[str], label: str) -> None:
    axes.set_xticks(range(len(names)), names, rotation=90 if sum(map(len, names)) > 36 else 0)
    axes.set(xlim=(-0.5, len(names) - 0.5), xlabel=label)


def by_pair(axes: Axes, group: xr.Dataset, exact: xr.DataArray | None) -> list[str]:
    name = "mutual_information"
    places = ({"region": i, "other": j} for i, j in itertools.combinations(range(group.sizes["region"]), 2))
    pairs = [at for at in places if np.isfinite(group[name][at]).any()]
    single = time_of(group[name]).size == 1
    shown = pairs[: 4 * len(COLOURS) if single else len(COLOURS)]
    labels = [f"{short(group['region'][at['region']])}, {short(group['other'][at['other']])}" for at in shown]
    for place, (at, label) in enumerate(zip(shown, labels, strict=True)):
        x = xr.DataArray([place], name="sample") if single else time_of(group[name])
        style = 0 if single else (place + group.sizes["region"]) % len(COLOURS)
        judged_curve(axes, x, group.isel(at), name, style, None if single else label)
        if exact is not None:
            reference_curve(axes, x, exact.isel(at), "exact")
    if single:
        name_ticks(axes, labels, "pair of regions")
    return first_of(len(shown), len(pairs), "pairs")


def regions(result: Groups) -> Figure | None:
    if "regions" not in result:
        return None
    group, exact = result["regions"], result.get("reference/regions", xr.Dataset())
    best, has_bounds = best_estimates(group, result["entropy"])
    if not np.isfinite(best["value"]).any():
        return None
    labels = [("upper bound on " if has_bounds else "entropy ") + "$S_A$ (nats)"]
    if "mutual_information" in group and np.isfinite(group["mutual_information"]).any():
        labels.append("$I(A:B)$" + (", from the bounds" if has_bounds else " (nats)"))
    figure, all_axes = curve_panels(labels)
    notes = by_region(all_axes[0], best, exact.get("entropy"), group["size"])
    if len(all_axes) > 1:
        notes += by_pair(all_axes[1], group, exact.get("mutual_information"))
    legend_above(figure, notes)
    return figure
