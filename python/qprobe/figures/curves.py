"""Dephasing and the probe's state, each over time."""

import numpy as np
from matplotlib.figure import Figure

from ..groups import Groups
from .style import COLOURS, curve, curve_panels, time_of

MAX_ELEMENTS = len(COLOURS)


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
