"""Gives the program a run file, whether the user has a path or a dict with NumPy arrays in it."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from .groups import QprobeError

Spec = str | os.PathLike[str] | Mapping[str, Any]


def toml_value(value: Any, key: str) -> str:
    if isinstance(value, str | os.PathLike):
        # JSON's escapes are TOML's, which also wants one for DEL.
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", r"\u007f")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_pairs(value, f"{key}.")) + " }"
    if hasattr(value, "__array__") and np.asarray(value).dtype.kind in "biufcU":
        value = np.asarray(value).tolist()
        if isinstance(value, str):
            return toml_value(value, key)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, complex):
        return f'"({value.real!r}) + ({value.imag!r})*1j"'
    if isinstance(value, Sequence | np.ndarray) and not isinstance(value, bytes):
        return "[" + ", ".join(toml_value(item, key) for item in value) + "]"
    raise QprobeError(
        f"{key}: a run file cannot hold a {type(value).__name__}; give numbers, text, lists or dicts"
    )


def toml_pairs(table: Mapping[Any, Any], prefix: str) -> list[str]:
    return [
        f"{toml_value(str(name), prefix)} = {toml_value(value, f'{prefix}{name}')}"
        for name, value in table.items()
        if value is not None
    ]


def overrides(changes: Mapping[str, Any] | None) -> list[str]:
    """The flags for `set`, whose keys have dots as on the command line."""
    if not isinstance(changes, Mapping | None):
        raise QprobeError('give set as a dict, such as {"parameters.h": 0.5}')
    return [
        f"--set={'.'.join(toml_value(part, key) for part in str(key).split('.'))}={toml_value(value, key)}"
        for key, value in (changes or {}).items()
    ]


class RunFile:
    """A path is used as it is. A dict and a vector are written out when their folder is known."""

    def __init__(self, spec: Spec, changes: Mapping[str, Any] | None, state: ArrayLike | None) -> None:
        if not isinstance(spec, str | os.PathLike | Mapping):
            raise QprobeError("give the path of a run file, or a dict with its tables")
        if isinstance(spec, str) and "\n" in spec:
            raise QprobeError(
                "this is text, and no path; save it as a run file, or give a dict with its tables"
            )
        self.path = None if isinstance(spec, Mapping) else Path(spec).expanduser().absolute()
        tables = dict(spec) if isinstance(spec, Mapping) else {}
        own = tables.get("state")
        if own is not None and not isinstance(own, Mapping):
            state, tables["state"] = own if state is None else state, None
        elif own is not None and isinstance(own.get("path"), str | os.PathLike):
            tables["state"] = {**own, "path": Path(own["path"]).expanduser().absolute()}
        self.vector = None if state is None else np.asarray(state)
        if self.vector is not None and self.vector.dtype.kind not in "iufc":
            raise QprobeError('state: give a vector of amplitudes, or a table such as {"kind": "ground"}')
        self.text = "".join(f"{pair}\n" for pair in toml_pairs(tables, ""))
        self.flags = overrides(changes)
        self.vector_name = ""
        if self.vector is not None:
            self.vector = np.ascontiguousarray(
                self.vector, complex if self.vector.dtype.kind == "c" else float
            )
            self.vector_name = f"state-{hashlib.sha256(self.vector.data).hexdigest()[:16]}.h5"

    def fingerprint(self) -> str:
        """The same call gets the same one."""
        contents = self.path.read_bytes() if self.path and self.path.is_file() else b""
        words = ascii([self.path, self.text, self.flags, self.vector_name])
        return hashlib.sha256(words.encode() + contents).hexdigest()[:16]

    @contextlib.contextmanager
    def written_in(self, folder: Path) -> Iterator[tuple[Path, list[str]]]:
        """The run file and its flags. A vector's file stays, since the output's run file names it."""
        flags = self.flags
        path = self.path or folder / f".run-{self.fingerprint()}-{os.getpid()}.toml"
        try:
            if self.vector is not None or self.path is None:
                folder.mkdir(parents=True, exist_ok=True)
            if self.vector is not None:
                flags = [*overrides({"state": self.write_vector(folder)}), *flags]
            if self.path is None:
                path.write_text(self.text, encoding="utf-8")
        except (OSError, UnicodeError) as error:
            raise QprobeError(f"cannot write the input to {folder}: {error}; give another out") from error
        try:
            yield path, flags
        finally:
            if self.path is None:
                path.unlink(missing_ok=True)

    def write_vector(self, folder: Path) -> dict[str, Any]:
        path, partial = folder / self.vector_name, folder / f".{self.vector_name}-{os.getpid()}"
        with h5py.File(partial, "w", locking=False) as file:
            file["psi"] = self.vector
        partial.replace(path)
        return {"kind": "file", "path": path, "dataset": "psi"}
