"""From paths to labelled groups."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from .groups import Groups, QprobeError
from .labels import label
from .reading import read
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
    files = [label(read(path)) for path in paths]
    return files[0] if len(files) == 1 else stack(files, [str(path) for path in paths])


def expand(source: AnyPath | Iterable[AnyPath]) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return [path for item in source for path in expand(item)]
    name = os.path.expanduser(source)
    matches = [name] if os.path.exists(name) else sorted(glob.glob(name)) or [name]
    return [path / "result.h5" if path.is_dir() else path for path in map(Path, matches)]
