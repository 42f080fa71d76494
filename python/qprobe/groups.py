"""What `load` returns and what it raises."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr


class QprobeError(ValueError):
    """A file that cannot be loaded, stacked or drawn. The message names cause and remedy."""


class Groups(Mapping[str, xr.Dataset]):
    """The groups of a file by name: `result["order2"]` or `result.order2`, `result["reference/order2"]`.

    `attrs` holds the root attributes, and `result["/"]` the datasets at the root. `stacked` says whether
    several files were joined.
    """

    def __init__(
        self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any], stacked: bool = False
    ) -> None:
        self._groups = dict(groups)
        self.attrs = dict(attrs)
        self.stacked = stacked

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
