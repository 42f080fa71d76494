"""Entropies, dephasing and the probe's state, each over time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..groups import Groups
from .captions import legend_above
from .style import COLOURS, MARKERS, axis_label, curve, curve_panels, reference_curve

ESTIMATES = {"gaussian": "Gaussian", "second_order": "second order", "local": "local", "maxent": "maxent"}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "markersize": 5, "zorder": 4}
MAX_ELEMENTS = len(COLOURS)


def time_of(array: xr.DataArray) -> xr.DataArray:
    return array["time"] if "time" in array.coords else array["sample"]


def entropy(result: Groups) -> Figure | None:
    if "entropy" not in result:
        return None
    group = result["entropy"]
    exact = exact_entropy(result)
    single = group.sizes.get("time") == 1
    names = [name for name in ESTIMATES if name in group and np.isfinite(group[name]).any()]
    if not names and exact is None:
        return None
    figure, (axes,) = curve_panels(["entropy $S_A$ (nats)"])
    doubted = False
    for place, name in enumerate(names):
        style, values = list(ESTIMATES).index(name), group[name]
        # At a single time the estimates stand side by side.
        x = xr.DataArray([place], name="sample") if single else time_of(values)
        curve(axes, x, values, group.get(f"{name}_error"), style, label=None if single else ESTIMATES[name])
        doubts = (
            group[f"{name}_trusted"].values == 0 if f"{name}_trusted" in group else np.zeros(len(x), bool)
        )
        axes.plot(x.values[doubts], values.values[doubts], MARKERS[style], color=COLOURS[style], **HOLLOW)
        doubted |= bool(np.isfinite(values.values[doubts]).any())
    if doubted:
        axes.plot([], [], "o", color="grey", label="not trusted", **HOLLOW)
    if single:
        axes.set_xticks(range(len(names)), [ESTIMATES[name] for name in names])
        axes.set(xlabel=f"estimate at $t$ = {group['time'].item():g}", xlim=(-0.5, max(len(names), 1) - 0.5))
    if exact is not None and single:
        axes.axhline(exact.item(), color="black", linestyle="--", linewidth=0.8, label="exact")
    elif exact is not None:
        reference_curve(axes, time_of(exact), exact, "exact")
        axes.set_xlabel(axis_label(time_of(exact).name))
    legend_above(figure)
    return figure


def exact_entropy(result: Groups) -> xr.DataArray | None:
    return result["reference"].get("entropy") if "reference" in result else None


def dephasing(result: Groups) -> Figure | None:
    if "dephasing" not in result:
        return None
    group = result["dephasing"]
    labels = {"gamma": r"decay $\Gamma$", "phi": r"phase $\Phi$"}
    names = [name for name in labels if np.isfinite(group[name]).any()]
    if not names:
        return None
    figure, all_axes = curve_panels([labels[name] for name in names])
    for style, (axes, name) in enumerate(zip(all_axes, names, strict=True)):
        curve(axes, time_of(group[name]), group[name], group.get(f"{name}_error"), style)
    return figure


def circuit(result: Groups) -> Figure | None:
    if "circuit" not in result:
        return None
    rho, errors = result["circuit"]["rho"], result["circuit"].get("rho_error")
    states = rho.sizes["row"]
    kets = [format(states + state, "b")[1:] for state in range(states)]
    peaks = np.nan_to_num(np.abs(rho.values)).max(axis=0)
    measured = np.isfinite(rho.values).any(axis=0)
    both = {"population": np.eye(states, dtype=bool), "coherence": ~np.tri(states, dtype=bool)}
    elements = {
        label: [(int(row), int(column)) for row, column in np.argwhere(measured & places)]
        for label, places in both.items()
        if (measured & places).any()
    }
    if not elements:
        return None
    figure, all_axes = curve_panels(list(elements))
    for axes, pairs in zip(all_axes, elements.values(), strict=True):
        largest = sorted(sorted(pairs, key=lambda pair: -peaks[pair])[:MAX_ELEMENTS])
        for style, (row, column) in enumerate(largest):
            at = {"row": row, "column": column}
            name = rf"\rho_{{{kets[row]},{kets[column]}}}"
            values, name = (rho[at].real, name) if row == column else (abs(rho[at]), f"|{name}|")
            curve(
                axes, time_of(rho), values, None if errors is None else errors[at], style, label=f"${name}$"
            )
        axes.set_ylim(bottom=0.0)
        columns = 3 if len(kets[0]) <= 3 else 2
        axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=columns, columnspacing=1.0, borderaxespad=0.1
        )
    return figure
