"""Turns index axes into labelled ones: sectors by their bits, tuples by their operators, delays as axes."""

import math
import re

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .groups import Groups, scan_axes

Reals = NDArray[np.float64]


def label(file: Groups) -> Groups:
    operators = operator_texts(file)
    groups = {}
    for name, group in file.items():
        sources = [file[other] for other in label_sources(name, file)]
        if "sector" in group.dims:
            group = group.assign_coords(sector=sector_bits(group.sizes["sector"]))
        tuples = first_fitting("tuples", "tuple", group, sources)
        if tuples is not None and operators is not None and len(operators) > 0:
            group = label_tuples(group, operators[tuples.values])
        for axis in ("region", "other"):  # a reference has only their numbers
            if name == "reference/regions" and axis in group.dims and axis in file.get("regions", {}):
                group = group.assign_coords({axis: file["regions"][axis].values})
        times = first_fitting("times", "sample", group, sources)
        if times is not None:
            group = label_samples(group, times.values.reshape(len(times), -1))
        groups[name] = group
    return Groups(groups, file.attrs, file.stacked)


def operator_texts(file: Groups) -> NDArray[np.str_] | None:
    """An operator whose text changes along a scan goes by its number."""
    if "/" not in file or "operators" not in file["/"]:
        return None
    texts: NDArray[np.str_] = file["/"]["operators"].values
    if texts.ndim == 1:
        return texts
    choices = [set(column) - {""} for column in texts.reshape(-1, texts.shape[-1]).T]
    return np.array([each.pop() if len(each) == 1 else f"operator {at}" for at, each in enumerate(choices)])


def orders(file: Groups) -> list[str]:
    """The groups orderK, highest first."""
    return sorted((name for name in file if re.fullmatch(r"order\d", name)), reverse=True)


def label_sources(name: str, file: Groups) -> list[str]:
    """The groups whose `times` and `tuples` may label this one. A reference borrows those of its estimate."""
    candidates = [name, name.removeprefix("reference/")]
    if name == "reference":
        candidates.append("entropy")
    if name == "spectrum":
        candidates += orders(file)[:1]
    return [candidate for candidate in candidates if candidate in file]


def first_fitting(name: str, axis: str, group: xr.Dataset, sources: list[xr.Dataset]) -> xr.DataArray | None:
    for source in sources:
        if (
            name in source
            and not scan_axes(source[name])
            and source[name].shape[:1] == (group.sizes.get(axis),)
        ):
            return source[name]
    return None


def sector_bits(count: int) -> list[str]:
    """μ1 comes first, and 1 is a commutator. Order 1 has no bracket, so its one sector has no bits."""
    return [format(count + index, "b")[1:] for index in range(count)]


def label_tuples(group: xr.Dataset, texts: NDArray[np.str_]) -> xr.Dataset:
    slots = {f"operator{slot + 1}": ("tuple", column) for slot, column in enumerate(texts.T)}
    labels = [", ".join(row) for row in texts]
    return group.drop_vars("tuples", errors="ignore").assign_coords({"tuple": labels, **slots})


def label_samples(group: xr.Dataset, times: Reals) -> xr.Dataset:
    group = group.drop_vars("times", errors="ignore")
    if (times == times[:, :1]).all():
        group = group.assign_coords(time=("sample", tidy(times[:, 0])))
        return group.swap_dims(sample="time") if len(set(times[:, 0])) == len(times) else group
    gaps = tidy(times[:, :-1] - times[:, 1:], scale=float(np.abs(times).max()))
    clocks = {"start": tidy(times[:, -1])} | {f"delay{gap + 1}": column for gap, column in enumerate(gaps.T)}
    group = group.assign_coords(
        {f"time{slot + 1}": ("sample", column) for slot, column in enumerate(times.T)}
    )
    axes = grid_axes(clocks)
    if not axes:
        return group.assign_coords({name: ("sample", column) for name, column in clocks.items()})
    fixed = {name: column[0] for name, column in clocks.items() if name not in axes}
    return fold_samples(group, axes).assign_coords({**axes, **fixed})


def tidy(values: Reals, scale: float = 0.0) -> Reals:
    """Rounds to 12 digits of the largest value, so that a delay of 0.3 can be selected as 0.3."""
    scale = max(scale, float(np.abs(values).max()))
    decimals = 11 - math.floor(math.log10(scale)) if scale > 0 else 0
    return np.round(values, decimals) + 0.0


def grid_axes(clocks: dict[str, Reals]) -> dict[str, Reals]:
    """The values of each clock that varies, if the samples are their grid in row-major order."""
    axes = {name: np.array(list(dict.fromkeys(column.tolist()))) for name, column in clocks.items()}
    axes = {name: values for name, values in axes.items() if len(values) > 1}
    if not axes or math.prod(len(values) for values in axes.values()) != len(clocks["start"]):
        return {}
    grids = np.meshgrid(*axes.values(), indexing="ij")
    fits = all((grid.ravel() == clocks[name]).all() for name, grid in zip(axes, grids, strict=True))
    return axes if fits else {}


def fold_samples(group: xr.Dataset, axes: dict[str, Reals]) -> xr.Dataset:
    def fold(array: xr.Variable) -> xr.Variable:
        if "sample" not in array.dims:
            return array
        at = array.dims.index("sample")
        shape = (*array.shape[:at], *map(len, axes.values()), *array.shape[at + 1 :])
        dims = (*array.dims[:at], *axes, *array.dims[at + 1 :])
        return xr.DataArray(array.values.reshape(shape), dims=dims, attrs=array.attrs).variable

    data = {name: fold(array.variable) for name, array in group.data_vars.items()}
    coords = {name: fold(array.variable) for name, array in group.coords.items() if name != "sample"}
    return xr.Dataset(data, coords, group.attrs)
