"""An HDF5 file of qprobe's as xarray datasets, on the axes that the file itself names."""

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
    try:
        # Many cluster file systems have no locks, and qprobe never changes a file in place.
        with h5py.File(path, "r", locking=False) as file:
            attrs = attributes(file)
            check_format(path, attrs)
            groups: dict[str, xr.Dataset] = {}
            collect(file, groups)
    except (OSError, KeyError, RuntimeError, UnicodeError) as error:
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
    datasets = {name: item for name, item in group.items() if isinstance(item, h5py.Dataset)}
    variables = {
        name: variable(name, item) for name, item in datasets.items() if "index_only" not in item.attrs
    }
    if variables:
        adopt_axes(variables)
        groups[group.name.strip("/") or "/"] = xr.Dataset(variables, attrs=attributes(group))
    for item in group.values():
        if isinstance(item, h5py.Group):
            collect(item, groups)


def variable(name: str, dataset: Any) -> xr.Variable:
    is_text = h5py.check_string_dtype(dataset.dtype) is not None
    values = np.array(dataset.asstr()[()], dtype=str) if is_text else dataset[()]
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
