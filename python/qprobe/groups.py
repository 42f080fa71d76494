"""What `load` returns and what it raises."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

PADDED_AXES = "padded_axes"  # in a group's encoding: the axes on which some points of a scan lack some labels


class QprobeError(ValueError):
    """A mistake in a run, or a file that cannot be loaded or drawn. The message names cause and remedy."""


class QprobeWarning(UserWarning):
    """A warning of the program's."""


def scan_axes(arrays: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """The axes that are parameters, by the parameter's name. An axis has another if its own was taken."""
    return {
        str(arrays[axis].attrs["scanned"]).replace(".", "_"): str(axis)
        for axis in arrays.dims
        if axis in arrays.coords and "scanned" in arrays[axis].attrs
    }


def selected(group: xr.Dataset, axis: str, labels: Any) -> xr.Dataset:
    """Numbers may be off by round-off."""
    known = group[axis].values
    try:
        if known.dtype.kind == "f" and not isinstance(labels, slice):
            tolerance = 1e-9 * np.abs(known).max()
            return group.sortby(axis).sel({axis: labels}, method="nearest", tolerance=tolerance, drop=True)
        return group.sel({axis: labels}, drop=True)
    except (KeyError, TypeError, ValueError):
        listed = np.array2string(known, separator=", ", threshold=12)
        raise QprobeError(f"{axis} has no value {labels}; choose from {listed}") from None


def without_padding(group: xr.Dataset) -> xr.Dataset:
    for axis in group.encoding.get(PADDED_AXES, ()):
        if axis in group.dims and (shorter := group.dropna(axis, how="all")).sizes[axis] > 0:
            group = shorter
    return group


class Groups(Mapping[str, xr.Dataset]):
    """The groups of a file by name: `result["order2"]` or `result.order2`, `result["reference/order2"]`.

    `attrs` holds the root attributes, and `result["/"]` the datasets at the root. `stacked` says whether
    the arrays have axes of parameters, from a scan or from several files.
    """

    def __init__(
        self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any], stacked: bool = False
    ) -> None:
        self._groups = dict(groups)
        self.attrs = dict(attrs)
        self.stacked = stacked
        # The file with the signals, and the temporary folders that must live as long as it may be needed.
        self._data_file: Path | None = None
        self._folders: list[Any] = []

    def sel(self, **labels: Any) -> "Groups":
        """The part at these values of scanned parameters, or at these labels of any other axes."""
        groups, unused = {}, set(labels)
        for name, group in self.items():
            for key, label in labels.items():
                axis = scan_axes(group).get(key, key)
                if axis not in group.indexes:
                    continue
                unused.discard(key)
                # Figures need the other axes, even with one label.
                is_kept = axis not in scan_axes(group).values() and np.isscalar(label)
                group = selected(group, axis, [label] if is_kept else label)
            groups[name] = group if scan_axes(group) else without_padding(group)
        if unused:
            axes = sorted({str(axis) for group in self.values() for axis in group.indexes})
            raise QprobeError(f"there is no axis {min(unused)}; choose from {', '.join(axes)}")
        return Groups(groups, self.attrs, any(map(scan_axes, groups.values())))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_folders": []}

    def __getitem__(self, name: str) -> xr.Dataset:
        key = name.strip("/") or "/"
        if key not in self._groups:
            raise KeyError(f"there is no group {name}; the file has {', '.join(self)}")
        return self._groups[key]

    def __getattr__(self, name: str) -> xr.Dataset:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self)]

    def __repr__(self) -> str:
        lines = [f"<{self.attrs.get('format')}, protocol {self.attrs.get('protocol')}>"]
        for name, group in self.items():
            sizes = ", ".join(f"{axis}: {size}" for axis, size in group.sizes.items())
            lines.append(f"  {name} ({sizes}): {' '.join(map(str, group.data_vars))}")
        return "\n".join(lines)
