"""What a result has to show in a scan or beside other results, as plain arrays with their errors."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..groups import Groups, scan_axes
from .captions import LETTERS
from .correlators import operators_of, part, resolved, top_order
from .entropies import best_estimates, short
from .style import bracket, with_data

MOST_IN_LABEL = 20  # characters of operators


@dataclass
class Quantity:
    label: str  # in TeX
    values: xr.DataArray
    errors: xr.DataArray
    caption: str = ""  # may hold the user's text
    signed: bool = True
    trusted: xr.DataArray | None = None

    def at(self, **places: Any) -> "Quantity":
        trusted = None if self.trusted is None else self.trusted.isel(places)
        return replace(
            self, values=self.values.isel(places), errors=self.errors.isel(places), trusted=trusted
        )


def plain(result: Groups, path: str, labels: dict[str, str], signed: bool = True) -> list[Quantity]:
    group = result.get(path, xr.Dataset())
    return [
        Quantity(
            label,
            group[name],
            group.get(f"{name}_error", 0 * group[name]),
            "",
            signed,
            group.get(f"{name}_trusted"),
        )
        for name, label in labels.items()
        if name in group
    ]


def best_entropy(group: xr.Dataset, whole: xr.Dataset) -> Quantity:
    best, is_bound = best_estimates(group, whole)
    label = ("upper bound on " if is_bound else "entropy ") + "$S_A$ (nats)"
    return Quantity(label, best["value"], best["value_error"], "", False, best["value_trusted"])


def entropy(result: Groups) -> list[Quantity]:
    return [best_entropy(result["entropy"], result["entropy"])] if "entropy" in result else []


def regions(result: Groups) -> list[Quantity]:
    if "regions" not in result:
        return []
    group = result["regions"]
    whole, count = best_entropy(group, result["entropy"]), group.sizes["region"]
    if "region" not in whole.values.dims:
        return []
    sizes = group["size"].max(list(scan_axes(group["size"]).values())).values
    if len(set(sizes)) == count > 2:
        whole.values = whole.values.assign_coords(region=sizes).rename(region="sites in the region")
        whole.errors, whole.trusted = whole.values.copy(data=whole.errors.values), None
        return [whole]
    found = [replace(whole.at(region=at), caption=short(group["region"][at])) for at in range(count)]
    for mutual in plain(result, "regions", {"mutual_information": "$I(A:B)$"}, signed=False):
        for one, other in itertools.combinations(range(count), 2):
            found.append(
                replace(
                    mutual.at(region=one, other=other),
                    caption=f"{found[one].caption}, {found[other].caption}",
                )
            )
    return found


def named_bracket(bits: str, operators: list[str]) -> str | None:
    """The sector in plain text with the operators' names, if those are short and cannot pass for TeX."""
    if sum(map(len, operators)) > MOST_IN_LABEL or any(set("$\\\n") & set(name) for name in operators):
        return None
    text = operators[0]
    for name, bit in zip(operators[1:], bits, strict=True):
        text = f"[{text}, {name}]" if bit == "1" else f"{{{text}, {name}}}"
    return f"⟨{text}⟩" + (f"/{2 ** len(bits)}" if bits else "")


def by_sector(sectors: xr.DataArray, errors: xr.DataArray, is_spectrum: bool) -> list[Quantity]:
    found = []
    for index in with_data(sectors, "tuple"):
        one = sectors.isel(tuple=index)
        operators = operators_of(one)
        caption = ", ".join(f"{letter} = {text}" for letter, text in zip(LETTERS, operators, strict=False))
        for bits in resolved(one):
            values = one.sel(sector=bits).real if is_spectrum else part(one, bits)
            named = named_bracket(bits, operators)
            start = "Re ℱ " if is_spectrum else "Im " * (bits.count("1") % 2)
            label = start + named if named else start.replace("ℱ", r"$\mathcal{F}$") + f"${bracket(bits)}$"
            found.append(
                Quantity(label, values, errors.isel(tuple=index).sel(sector=bits), "" if named else caption)
            )
    return found


def sectors(result: Groups) -> list[Quantity]:
    group = top_order(result)
    return [] if group is None else by_sector(group["sectors"], group["error"], is_spectrum=False)


def spectrum(result: Groups) -> list[Quantity]:
    group = result.get("spectrum", xr.Dataset())
    return by_sector(group["sectors"], group["sectors_error"], is_spectrum=True) if "sectors" in group else []


def over_momenta(result: Groups, name: str, label: str) -> list[Quantity]:
    found = []
    for whole in plain(result, "spectrum", {name: label}, signed=False):
        whole.values = whole.values.real.transpose(..., "omega", "q")
        fields = with_data(whole.values, "field")
        found += [replace(whole.at(field=at), caption=f"field {at}" * (len(fields) > 1)) for at in fields]
    return found


def circuit(result: Groups) -> list[Quantity]:
    found = []
    for whole in plain(result, "circuit", {"rho": ""}):
        whole.values = abs(whole.values)
        for row, column in itertools.combinations_with_replacement(
            range(min(whole.values.sizes["row"], 4)), 2
        ):
            found.append(
                replace(whole.at(row=row, column=column), label=rf"$|\rho_{{{row},{column}}}|$", signed=False)
            )
    return found


KINDS: dict[str, Callable[[Groups], list[Quantity]]] = {
    "regions": regions,
    "entropy": entropy,
    "dephasing": lambda result: plain(
        result, "dephasing", {"gamma": r"decay $\Gamma$", "phi": r"phase $\Phi$"}
    ),
    "circuit": circuit,
    "noise": lambda result: plain(result, "noise", {"gamma": r"decay $\gamma$", "spectrum": r"$S(\omega)$"}),
    "structure-factor": lambda result: over_momenta(result, "structure_factor", r"$S(q,\omega)$"),
    "spectral-function": lambda result: over_momenta(result, "spectral_function", r"$A(k,\omega)$"),
    "spectrum": spectrum,
    "sectors": sectors,
    "renyi2": lambda result: plain(result, "entropy", {"renyi2": "Rényi entropy $S_2$ (nats)"}, signed=False),
    "energy": lambda result: plain(result, "state", {"energy": "energy", "gap": "gap"}),
}


def quantities(result: Groups, kind: str) -> list[Quantity]:
    """Those that have any value, without the axes of one point."""
    found = [each for each in KINDS[kind](result) if np.isfinite(each.values).any()]
    return [
        each.at(**{str(axis): 0 for axis, size in each.values.sizes.items() if size == 1}) for each in found
    ]
