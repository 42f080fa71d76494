"""Labels the file of a scan."""

import contextlib
import itertools

import numpy as np
import xarray as xr

from .groups import Groups, QprobeError, scan_axes
from .labels import label, operator_texts
from .stacking import stack_along

EXTENTS = "scan/extents"


def label_scan(file: Groups) -> Groups:
    groups = {name: group for name, group in file.items() if not name.startswith(EXTENTS)}
    if has_changing_operators(file) or any(map(has_changing_labels, groups.values())):
        with contextlib.suppress(QprobeError):  # labels that repeat cannot be joined, and are left as numbers
            return joined_by_labels(file)
    return label(Groups(groups, file.attrs, stacked=True))


def joined_by_labels(file: Groups) -> Groups:
    """For points that have times, tuples or frequencies of their own."""
    scan, axes = file["scan"], scan_axes(file["scan"])
    places = itertools.product(*(range(scan.sizes[axis]) for axis in axes.values()))
    is_done = ((scan["key"] != "") & (scan["refusal"] == "")).values
    points = {
        place: label(point_of(file, dict(zip(axes, place, strict=True)), number))
        for number, place in enumerate(places)
        if is_done[place]
    }
    values = {key: scan[axis].values for key, axis in axes.items()}
    columns = {key: [values[key][place[at]] for place in points] for at, key in enumerate(axes)}
    joined = {
        name: group.reindex({axis: values[key] for key, axis in scan_axes(group).items()})
        for name, group in stack_along(list(points.values()), columns, list(axes)).items()
    }
    return Groups({**joined, "scan": scan}, file.attrs, stacked=True)


def has_changing_operators(file: Groups) -> bool:
    """Copies over a growing region shift the numbers of operators, so only their texts identify them."""
    return "operators" in file.get(EXTENTS, xr.Dataset())


def has_changing_labels(group: xr.Dataset) -> bool:
    axes = set(scan_axes(group).values())
    return any(
        axes & set(array.dims) and (name in ("times", "tuples") or f"{name}_index" in array.dims)
        for name, array in group.data_vars.items()
    )


def point_of(file: Groups, place: dict[str, int], number: int) -> Groups:
    groups = {}
    for name, group in file.items():
        if name.split("/")[0] == "scan":
            continue
        group = group.isel({axis: place[key] for key, axis in scan_axes(group).items()}, drop=True)
        for array, extents in file.get(f"{EXTENTS}/{name}".rstrip("/"), xr.Dataset()).items():
            is_there, *shape = extents.values[number]
            if not is_there:
                group = group.drop_vars(str(array))
            else:
                group = group.isel(dict(zip(group[array].dims, map(slice, shape), strict=True)))
        for array in [str(array) for array in group if group[array].dims == (f"{array}_index",)]:
            group = group.swap_dims({f"{array}_index": array})
        groups[name] = group
    if not has_changing_operators(file):
        groups["/"] = xr.Dataset({"operators": ("operator", np.asarray(operator_texts(file)))})
    return Groups(groups, file.attrs)
