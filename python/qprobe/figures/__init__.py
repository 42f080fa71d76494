"""Draws what fits a result. Each kind of figure returns None if the result has nothing for it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..averaging import average, seed_axes
from ..groups import Groups, QprobeError
from . import complex_spectra, correlators, curves, entropies, noise, quantities, spectra
from .comparisons import Comparison
from .names import renamed
from .style import COLOURS, STYLE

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


Results = Groups | Sequence[Groups] | Mapping[str, Groups]
ALL_KINDS = list(KINDS | quantities.KINDS)


def plot(result: Results, kind: str | None = None, *, names: Mapping[str, str] | None = None) -> Figure:
    """The figure of the given kind, by default the first in KINDS that fits. Raises QprobeError.

    A list of results, or a dict of them by their labels, is drawn side by side. `names` has the words to show
    for operators and for scanned parameters. Scanned seeds are averaged over.
    """
    labelled = labelled_results(result)
    if kind is not None and kind not in ALL_KINDS:
        raise QprobeError(f"there is no figure of kind {kind}; choose from {', '.join(ALL_KINDS)}")
    results = dict(zip(labelled, renamed(list(labelled.values()), names or {}), strict=True))
    is_single = isinstance(result, Groups) and not result.stacked and kind in (None, *KINDS)
    if not is_single and kind not in (None, *quantities.KINDS):
        raise QprobeError(
            f"a figure of kind {kind} shows one result at one point; choose that with result.sel(h=...) or "
            f"--at, or a kind from {', '.join(quantities.KINDS)}"
        )
    with matplotlib.rc_context(STYLE):
        for name in [kind] if kind else KINDS if is_single else list(quantities.KINDS)[:-1]:
            if figure := KINDS[name](results[""]) if is_single else compare(results, name, names or {}):
                return figure
    for each in results.values():
        if "scan" in each and all(refusals := each["scan"]["refusal"].values.ravel()):
            raise QprobeError(f"there is nothing to draw, since the scan was refused here: {refusals[0]}")
    remedy = "leave out the kind to get one that fits" if kind else "check that its signals were measured"
    raise QprobeError(f"the result holds nothing for a figure{f' of kind {kind}' if kind else ''}; {remedy}")


def labelled_results(result: Results) -> dict[str, Groups]:
    labelled: dict[str, Any]
    if isinstance(result, Groups):
        labelled = {"": result}
    elif isinstance(result, Mapping):
        labelled = {str(label): each for label, each in result.items()}
    else:
        labelled = {f"result {number}": each for number, each in enumerate(result, 1)}
    if not 1 <= len(labelled) <= len(COLOURS) or not all(
        isinstance(each, Groups) for each in labelled.values()
    ):
        raise QprobeError(f"give 1 to {len(COLOURS)} results, as qprobe.run or qprobe.load returns them")
    if any(each.attrs.get("format") != "qprobe-result" for each in labelled.values()):
        raise QprobeError("this is a data file, not a result; run qprobe reconstruct on it first")
    return labelled


def compare(results: dict[str, Groups], kind: str, names: Mapping[str, str]) -> Figure | None:
    has_seeds = {label: any(map(seed_axes, each.values())) for label, each in results.items()}
    cases = {
        label: quantities.quantities(average(each) if has_seeds[label] else each, kind)
        for label, each in results.items()
    }
    if not all(cases.values()):
        return None
    comparison = Comparison(names, ["averaged over the seeds"] * any(has_seeds.values()))
    if list(cases) == [""]:
        return comparison.of_scan(cases[""])
    if (
        len(
            {
                (each[0].label.removeprefix("upper bound on ").removeprefix("entropy "), each[0].values.dims)
                for each in cases.values()
            }
        )
        > 1
    ):
        raise QprobeError(
            "the results differ in their quantities or axes; draw them apart, or narrow them with sel"
        )
    return comparison.side_by_side(cases)
