"""From paths to labelled groups."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from .groups import Groups, QprobeError
from .labels import label
from .reading import read
from .scans import label_scan
from .stacking import stack

AnyPath = str | os.PathLike[str]


def load(*sources: AnyPath | Iterable[AnyPath]) -> Groups:
    """Loads a data or result file, or stacks several along the parameters in which they differ.

    A source is a file, the folder that `qprobe run` wrote, a pattern such as "scan/*/result.h5", or a list
    of those. Raises QprobeError.
    """
    paths = list(dict.fromkeys(path for source in sources for path in expand(source)))
    if not paths:
        raise QprobeError("there is no file to load; give at least one path")
    files = [label_scan(file) if "scan" in file.attrs else label(file) for file in map(read, paths)]
    if len(files) == 1:
        is_data = files[0].attrs["format"] == "qprobe-data"
        files[0]._data_file = paths[0].absolute() if is_data else None
        return files[0]
    if any(file.stacked for file in files):
        raise QprobeError("scans cannot be stacked; load them apart, or put all their points in one [scan]")
    return stack(files, [str(path) for path in paths])


def expand(source: AnyPath | Iterable[AnyPath]) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return [path for item in source for path in expand(item)]
    name = os.path.expanduser(source)
    matches = [name] if os.path.exists(name) else sorted(glob.glob(name)) or [name]
    return [path / "result.h5" if path.is_dir() else path for path in map(Path, matches)]
