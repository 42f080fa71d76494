"""Averages over disorder, with their errors."""

import numpy as np
import xarray as xr

from .groups import Groups, QprobeError, scan_axes


def seed_axes(group: xr.Dataset) -> list[str]:
    return [axis for name, axis in scan_axes(group).items() if name == "seed" or name.endswith("_seed")]


def average(result: Groups) -> Groups:
    """The mean over all scanned seeds. Each error is then the standard error of that mean.

    The realisations have independent shots, so their scatter includes the shot noise. NaN is left out.
    """
    if not any(map(seed_axes, result.values())):
        raise QprobeError("there are no seeds to average over; scan one, as in [scan] w.seed = [1, 2, 3]")
    groups = {name: average_group(name, group) for name, group in result.items()}
    return Groups(groups, result.attrs, any(map(scan_axes, groups.values())))


def average_group(path: str, group: xr.Dataset) -> xr.Dataset:
    seeds = seed_axes(group)
    if not seeds:
        return group
    averaged = group.drop_dims(seeds)
    if path == "scan":
        return averaged.assign(realisations=((group["key"] != "") & (group["refusal"] == "")).sum(seeds))
    for key, array in group.data_vars.items():
        name = str(key)
        if key in averaged or name.endswith("error"):
            continue
        if name.endswith("_trusted"):
            averaged[name] = array.where(group[name.removesuffix("_trusted")].notnull(), 1).min(seeds)
        elif array.dtype.kind not in "fc":
            averaged[name] = array.isel(dict.fromkeys(seeds, 0), drop=True)
        else:
            mean, error = mean_and_error(array, seeds)
            averaged[name] = mean.assign_attrs(array.attrs)
            if not name.endswith(("bias", "uncertainty")):
                averaged["error" if name == "sectors" and "error" in group else f"{name}_error"] = error
    return averaged


def mean_and_error(array: xr.DataArray, seeds: list[str]) -> tuple[xr.DataArray, xr.DataArray]:
    count = array.notnull().sum(seeds)
    with np.errstate(invalid="ignore"):
        mean = array.fillna(0).sum(seeds, skipna=False) / count.where(count > 0)
        squares = (abs(array - mean) ** 2).sum(seeds)
    return mean, (squares / (count * (count - 1)).where(count > 1)) ** 0.5
