"""Noise spectroscopy: the decay at each spacing of the pulses, the spectrum, and the filter functions."""

import numpy as np
from matplotlib.figure import Figure

from ..groups import Groups
from .captions import legend_above
from .style import COLOURS, curve, curve_panels

MAX_FILTERS = 4
WIDE_RANGE = 30.0  # a quantity that spans more gets a logarithmic axis


def noise(result: Groups) -> Figure | None:
    if "noise" not in result or not np.isfinite(result["noise"]["gamma"]).any():
        return None
    group = result["noise"].sortby("spacings")
    figure, (left, right) = curve_panels([r"decay $\gamma$", r"$S(\omega)$"])
    curve(left, group["spacings"], group["gamma"], group["gamma_error"], 0, label="measured")
    left.plot(group["spacings"], group["gamma_fit"], "k--", linewidth=0.8, label="from the spectrum")
    left.set_xlabel(r"spacing $\tau$")
    omega, values, errors = (group[name].values for name in ("omega", "spectrum", "spectrum_error"))
    right.plot(omega, values, color=COLOURS[1], marker="s" if len(omega) <= 20 else "")
    right.fill_between(omega, values - errors, values + errors, color=COLOURS[1], alpha=0.25, linewidth=0)
    right.set_xlabel(r"$\omega$")
    if omega[-1] > WIDE_RANGE * omega[0]:
        left.set_xscale("log")
        right.set_xscale("log")
    seen = values[values > 2 * errors]
    if len(seen) > 0 and seen.max() > WIDE_RANGE * seen.min():
        right.set(yscale="log", ylim=(seen.min() / 3, seen.max() * 2))
    else:
        right.set_ylim(bottom=0.0)
    legend_above(figure)
    return figure


def filters(result: Groups) -> Figure | None:
    if "noise" not in result:
        return None
    group = result["noise"].sortby("spacings")
    figure, (axes,) = curve_panels([r"filter $F(\omega)$"])
    places = np.unique(np.linspace(0, group.sizes["spacings"] - 1, MAX_FILTERS).round().astype(int))
    for colour, place in zip(COLOURS, places, strict=False):
        label = rf"$\tau$ = {group['spacings'].values[place]:.3g}"
        axes.plot(group["frequency"], group["filter"][place], color=colour, label=label)
    axes.set(xlabel=r"$\omega$", xlim=(0.0, group["frequency"].values[-1]), ylim=(0.0, None))
    axes.legend()
    return figure
