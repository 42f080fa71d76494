"""Draws the spinon echo beside its closed form, and prints how far the two differ.

qprobe run examples/spinon_echo.toml -o echo
python3 examples/spinon_echo.py echo -o echo.png
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
import qprobe
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.special import wofz

Values = NDArray[Any]
Wave = Callable[[float], Values]


def closed_form(parameters: Any, along_t: Wave, along_tau: Wave) -> Values:
    """The response over (t, tau). Each wave gives exp(i e time) on its axis, or a transform of that."""
    sites, coupling, field = (parameters[name].item() for name in ("N", "J", "h"))

    def sine(rate_t: float, rate_tau: float) -> Values:
        forward = np.outer(along_t(rate_t), along_tau(rate_tau))
        return np.asarray((forward - np.outer(along_t(-rate_t), along_tau(-rate_tau))) / 2j)

    # Each pair of spinons with momenta k and -k is a two-level system with the energy e.
    terms = []
    for k in np.pi * np.arange(1, sites, 2) / sites:
        e = 4 * np.hypot(coupling * np.sin(k), field - coupling * np.cos(k))
        s = 4 * coupling * np.sin(k) / e
        terms.append(
            8 * s**2 * (1 - s**2) * (sine(0, e) - sine(e, e)) - 4 * s**4 * (sine(e, e) + sine(e, -e))
        )
    return np.asarray(sum(terms))


def oscillation(times: Values) -> Wave:
    return lambda e: np.exp(1j * e * times)


def line_shape(omega: Values, broadening: float) -> Wave:
    """The transform of an oscillation over all positive times, under qprobe's Gaussian window."""
    return lambda e: np.sqrt(np.pi / 2) / broadening * wofz((omega + e) / (np.sqrt(2) * broadening))


def draw_row(row: list[Axes], source: str, grids: list[tuple[Values, Values]], maps: list[Values]) -> None:
    titles = [r"$\chi^{(3)}(t, \tau)$", r"Re $\chi^{(3)}(\omega_t, \omega_\tau)$"]
    titles.append(titles[1].replace("Re", "Im"))
    for axes, title, (x, y), values in zip(row, titles, grids, maps, strict=True):
        axes.pcolormesh(x, y, values.T, shading="nearest", cmap="RdBu_r", rasterized=True)
        axes.set_title(f"{source}: {title}", fontsize=10)
    row[0].set(xlabel="$t$", ylabel=r"$\tau$")
    for axes in row[1:]:
        axes.set(xlabel=r"$\omega_t$", ylabel=r"$\omega_\tau$")
        axes.axhline(0.0, color="grey", linewidth=0.5)
        axes.text(0.05, 0.97, "non-rephasing", va="top", transform=axes.transAxes, fontsize=9)
        axes.text(0.05, 0.03, "rephasing", va="bottom", transform=axes.transAxes, fontsize=9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("result", help="the folder that qprobe run wrote, or its result.h5")
    parser.add_argument("-o", "--output", required=True, help="a .png, .pdf or .svg file")
    arguments = parser.parse_args()
    try:
        result = qprobe.load(arguments.result)
    except qprobe.QprobeError as error:
        parser.error(str(error))
    if "order4" not in result or "omega3" not in result.get("spectrum", {}):
        parser.error("this is no result of spinon_echo.toml; run that first")

    # The response is i^3 <[[[M, M], M], M]>, and a sector halves each commutator. Its spectrum at negative
    # omega_t is the mirror image of the rest.
    signal = (2j) ** 3 * result.order4.sectors.sel(sector="111").isel(tuple=0)
    spectrum = (2j) ** 3 * result.spectrum.sectors.sel(sector="111", omega1=slice(0, None)).isel(tuple=0)
    times = signal.delay1.values, signal.delay3.values
    omegas = spectrum.omega1.values, spectrum.omega3.values
    broadening = result.spectrum.broadening.item()
    exact_signal = closed_form(result.parameters, *map(oscillation, times))
    exact_spectrum = closed_form(result.parameters, *(line_shape(omega, broadening) for omega in omegas))

    figure = Figure(figsize=(9.0, 6.4), layout="constrained")
    panels: Any = figure.subplots(2, 3, width_ratios=[1.7, 1, 1])
    sources = {"qprobe": (signal.values, spectrum.values), "exact": (exact_signal, exact_spectrum)}
    for row, (source, (in_time, in_frequency)) in zip(panels, sources.items(), strict=True):
        draw_row(row, source, [times, omegas, omegas], [in_time.real, in_frequency.real, in_frequency.imag])
    # Both rows share their scales. That of the spectrum saturates, or the echo would be faint.
    for shared, limit, ends in (
        (panels[:, 0], np.abs(exact_signal).max(), "neither"),
        (panels[:, 1:].ravel(), np.abs(exact_spectrum).max() / 2, "both"),
    ):
        for axes in shared:
            axes.collections[0].set_clim(-limit, limit)
        figure.colorbar(shared[0].collections[0], ax=list(shared), extend=ends, shrink=0.5, pad=0.02)
    figure.savefig(arguments.output, dpi=120)

    for name, found, exact in zip(("signal", "spectrum"), *sources.values(), strict=True):
        deviation = np.abs(found - exact).max() / np.abs(exact).max()
        print(f"{name}: the largest deviation is {deviation:.1e} of the peak")


if __name__ == "__main__":
    main()
