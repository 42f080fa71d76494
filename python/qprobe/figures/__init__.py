"""Draws what fits a result. Each kind of figure returns None if the result has nothing for it."""

from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

from ..groups import Groups, QprobeError
from . import complex_spectra, correlators, curves, entropies, noise, spectra
from .style import STYLE

KINDS: dict[str, Callable[[Groups], Figure | None]] = {
    "regions": entropies.regions,
    "entropy": entropies.entropy,
    "dephasing": curves.dephasing,
    "circuit": curves.circuit,
    "noise": noise.noise,
    "structure-factor": spectra.structure_factor,
    "spectral-function": spectra.spectral_function,
    "spectrum": spectra.spectrum,
    "light-cone": correlators.light_cone,
    "sector-maps": correlators.sector_maps,
    "sectors": correlators.sectors,
    "temperature": spectra.temperature,
    "removal": spectra.removal,
    "response": complex_spectra.response,
    "spectrum-parts": complex_spectra.spectrum_parts,
    "filters": noise.filters,
    "renyi2": entropies.renyi2,
}


def plot(result: Groups, kind: str | None = None) -> Figure:
    """The figure of the given kind, by default the first in KINDS that fits. Raises QprobeError."""
    if result.attrs.get("format") != "qprobe-result":
        raise QprobeError("this is a data file, not a result; run qprobe reconstruct on it first")
    if result.stacked:
        raise QprobeError("a stack of files has no single figure; load one file, or use xarray's plot")
    if kind is not None and kind not in KINDS:
        raise QprobeError(f"there is no figure of kind {kind}; choose from {', '.join(KINDS)}")
    with matplotlib.rc_context(STYLE):
        for name in [kind] if kind else KINDS:
            if figure := KINDS[name](result):
                return figure
    remedy = "leave out the kind to get one that fits" if kind else "check that its signals were measured"
    raise QprobeError(f"the result holds nothing for a figure{f' of kind {kind}' if kind else ''}; {remedy}")
