"""An HDF5 file of qprobe's as xarray datasets, on the axes that the file itself names."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from .groups import Groups, QprobeError

FORMAT_VERSION = 1
FORMATS = ("qprobe-data", "qprobe-result")
STORAGE_ATTRIBUTES = {
    "CLASS",
    "NAME",
    "REFERENCE_LIST",
    "DIMENSION_LIST",
    "DIMENSION_LABELS",
    "text_checksum",
}


def read(path: Path) -> Groups:
    if not path.is_file():
        raise QprobeError(f"{path}: there is no such file; check the path")
    if not os.access(path, os.R_OK):
        raise QprobeError(f"{path}: you may not read this file; check its permissions")
    try:
        # Many cluster file systems have no locks, and qprobe never changes a file in place. HDF5 would share
        # the file with any other handle of the same driver, such as xarray's, and insist on its locking.
        with h5py.File(path, "r", driver="core", backing_store=False, locking=False) as file:
            attrs = attributes(file)
            check_format(path, attrs)
            groups: dict[str, xr.Dataset] = {}
            collect(file, groups)
    except (OSError, KeyError, RuntimeError, UnicodeError) as error:
        if "already open for write" in str(error):
            raise QprobeError(f"{path}: the file is open for writing; close it first") from error
        if is_newer_format(error):
            raise QprobeError(f"{path}: it needs a newer HDF5 ({error}); upgrade h5py") from error
        raise QprobeError(f"{path}: not an HDF5 file, or a damaged one ({error}); copy it again") from error
    return Groups(groups, attrs)


def check_format(path: Path, attrs: dict[str, Any]) -> None:
    if attrs.get("format") not in FORMATS or "format_version" not in attrs:
        raise QprobeError(f"{path}: this is not a file of qprobe's; check that it is the file you meant")
    if attrs["format_version"] > FORMAT_VERSION:
        raise QprobeError(
            f"{path}: its format_version {attrs['format_version']} is newer than {FORMAT_VERSION}; "
            "upgrade the qprobe package"
        )


def attributes(item: Any) -> dict[str, Any]:
    values = {name: item.attrs[name] for name in item.attrs if name not in STORAGE_ATTRIBUTES}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}


def collect(group: Any, groups: dict[str, xr.Dataset]) -> None:
    items = dict(members(group))
    variables = {}
    for name, item in items.items():
        if not isinstance(item, h5py.Dataset) or "index_only" in item.attrs or item.shape is None:
            continue
        try:
            variables[name] = variable(name, item)
        except OSError:
            if not (missing := missing_filters(item)):
                raise
            leave_out(
                group, name, f"h5py lacks its filter {missing[0]}; import hdf5plugin, or write it with gzip"
            )
    if variables:
        adopt_axes(variables)
        groups[group.name.strip("/") or "/"] = xr.Dataset(variables, attrs=attributes(group))
    for item in items.values():
        if isinstance(item, h5py.Group):
            collect(item, groups)


def members(group: Any) -> Iterator[tuple[str, Any]]:
    for name in group:
        try:
            yield name, group[name]
        except KeyError as error:
            if is_newer_format(error):
                leave_out(group, name, "it needs a newer HDF5; upgrade h5py")
            elif isinstance(group.get(name, getlink=True), h5py.HardLink):  # other links may lead nowhere
                raise


def is_newer_format(error: Exception) -> bool:
    """HDF5 sets this apart from damage only in its text."""
    return re.search("version.*message|superblock version", str(error)) is not None


def leave_out(group: Any, name: str, reason: str) -> None:
    path = f"{group.name.rstrip('/')}/{name}"
    warnings.warn(f"{group.file.filename}: {path} is left out, since {reason}", stacklevel=1)


def missing_filters(dataset: Any) -> list[int]:
    storage = dataset.id.get_create_plist()
    numbers = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    return [number for number in numbers if not h5py.h5z.filter_avail(number)]


def variable(name: str, dataset: Any) -> xr.Variable:
    is_text = h5py.check_string_dtype(dataset.dtype) is not None
    values = np.array(dataset.asstr("utf-8", "replace")[()], dtype=str) if is_text else dataset[()]
    if h5py.h5ds.is_scale(dataset.id):
        axes = [name]
    else:
        axes = [next(iter(axis.keys()), f"{name}_axis{number}") for number, axis in enumerate(dataset.dims)]
    return xr.DataArray(values, dims=axes, attrs=attributes(dataset)).variable


def adopt_axes(variables: dict[str, xr.Variable]) -> None:
    """A dataset replaced with h5py has lost its scales. Those over the signals' axes get them back."""
    if not {"times", "tuples", "readout"} <= variables.keys():
        return
    shape = tuple(variables[name].shape[0] for name in ("times", "tuples", "readout"))
    for name, array in variables.items():
        if array.shape == shape and array.dims[0] == f"{name}_axis0":
            array.dims = ("sample", "tuple", "setting")
