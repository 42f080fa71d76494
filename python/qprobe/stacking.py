"""Joins the files of a scan along the parameters in which they differ."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .groups import PADDED_AXES, Groups, QprobeError

Columns = dict[str, list[Any]]  # a value for each file, by parameter


def stack(files: Sequence[Groups], paths: Sequence[str]) -> Groups:
    for file, path in zip(files, paths, strict=True):
        if any(file.attrs.get(key) != files[0].attrs.get(key) for key in ("format", "protocol")):
            raise QprobeError(f"{path} is not the same kind of file as {paths[0]}; load them apart")
    columns = differing_parameters(files)
    axes = independent(columns)
    if len(set(rows(columns, axes, len(files)))) < len(files):
        columns["file"], axes = list(paths), ["file"]
    return stack_along(files, columns, axes)


def stack_along(files: Sequence[Groups], columns: Columns, axes: list[str]) -> Groups:
    groups = {}
    for name in files[0]:
        if all(name in file for file in files):
            groups[name] = stack_group(name, [file[name] for file in files], columns, axes)
    return Groups(groups, shared_attributes(files), stacked=True)


def differing_parameters(files: Sequence[Groups]) -> Columns:
    """The scalars under /parameters that are not the same in all files; NaN where a file lacks one."""
    tables = [
        {str(name): array.item() for name, array in file.get("parameters", {}).items() if array.ndim == 0}
        for file in files
    ]
    names = sorted({name for table in tables for name in table})
    columns = {name: [table.get(name, np.nan) for table in tables] for name in names}
    return {name: values for name, values in columns.items() if len(set(values)) > 1}


def rows(columns: Columns, names: Iterable[str], count: int) -> list[tuple[Any, ...]]:
    chosen = [columns[name] for name in names]
    return [tuple(column[file] for column in chosen) for file in range(count)]


def independent(columns: Columns) -> list[str]:
    """Leaves out each parameter that follows from the others, as V does from U in a scan with V = U/2."""
    axes = list(columns)
    for name in sorted(
        columns, key=lambda name: (len(set(columns[name])), name == "seed", name), reverse=True
    ):
        count = len(columns[name])
        others = [axis for axis in axes if axis != name]
        if len(set(rows(columns, others, count))) == len(set(rows(columns, axes, count))):
            axes = others
    return axes


def stack_group(name: str, parts: list[xr.Dataset], columns: Columns, axes: list[str]) -> xr.Dataset:
    if name == "parameters":
        parts = [part.drop_vars(list(columns), errors="ignore") for part in parts]
    common = [variable for variable in parts[0].data_vars if all(variable in part for part in parts)]
    taken = {*parts[0].variables, *parts[0].dims}
    names = {key: f"{key}_parameter" if key in taken else key for key in columns}
    joined = concatenate([part[common] for part in parts])
    for slot in [name for name in joined.coords if re.fullmatch(r"operator\d", str(name))]:
        if "_file" in joined[slot].dims:  # only because some files lack some tuples
            texts = joined[slot].transpose("tuple", "_file").values
            joined.coords[slot] = (
                "tuple",
                [next(text for text in row if isinstance(text, str)) for row in texts],
            )
    joined = joined.assign_coords({names[key]: ("_file", values) for key, values in columns.items()})
    dims = [names[axis] for axis in axes]
    if len(dims) == 1:
        joined = joined.swap_dims(_file=dims[0]).sortby(dims[0])
    else:
        joined = joined.set_index(_file=dims).unstack("_file").sortby([*dims]).transpose(*dims, ...)
    for axis in axes:
        joined[names[axis]].attrs["scanned"] = axis
    padded = [
        dim for dim in parts[0].dims if any(part.sizes[dim] < joined.sizes.get(dim, 0) for part in parts)
    ]
    for dim in padded:
        if dim in joined.indexes and joined[dim].dtype.kind in "UO":  # the join has sorted these texts
            lists = sorted((part[dim].values for part in parts), key=len, reverse=True)
            joined = joined.sel({dim: list(dict.fromkeys(np.concatenate(lists)))})
    joined.encoding[PADDED_AXES] = padded
    return joined


def concatenate(parts: list[xr.Dataset]) -> xr.Dataset:
    """Labelled axes are joined by their labels and the others by position. NaN fills what a file lacks."""
    longest: Counter[Hashable] = Counter()
    for part in parts:
        longest |= Counter({axis: size for axis, size in part.sizes.items() if axis not in part.indexes})
    padded = []
    for part in parts:
        missing = {
            axis: (0, longest[axis] - size) for axis, size in part.sizes.items() if size < longest[axis]
        }
        padded.append(part.pad(missing) if missing else part)
    try:
        return xr.concat(
            padded,
            "_file",
            data_vars="all",
            coords="different",
            compat="equals",
            join="outer",
            combine_attrs="drop_conflicts",
        )
    except (ValueError, KeyError) as error:
        raise QprobeError(f"the files measure different things ({error}); load them apart") from error


def shared_attributes(files: Sequence[Groups]) -> dict[str, Any]:
    return {
        name: value
        for name, value in files[0].attrs.items()
        if all(np.array_equal(file.attrs.get(name, ()), value) for file in files)
    }
