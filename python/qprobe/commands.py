"""The program's commands as functions. Each raises QprobeError for a mistake."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .groups import Groups, QprobeError
from .loading import AnyPath, load
from .program import call
from .run_files import RunFile, Spec, overrides


class Report(str):
    """Text that a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)


def plan(
    spec: Spec,
    ranks: int = 1,
    *,
    set: Mapping[str, Any] | None = None,
    state: ArrayLike | None = None,
    options: Iterable[object] = (),
) -> str:
    """Checks a run, and says what it will cost."""
    run_file = RunFile(spec, set, state)
    with tempfile.TemporaryDirectory() as folder, run_file.written_in(Path(folder)) as (path, flags):
        words = ["plan", path, *flags, f"--ranks={ranks}", *listed(options)]
        return Report(call(words, progress=True, hidden=None if run_file.path else path).rstrip())


def run(
    spec: Spec,
    out: AnyPath | None = None,
    ranks: int = 1,
    *,
    set: Mapping[str, Any] | None = None,
    state: ArrayLike | None = None,
    reference: bool = False,
    force: bool = False,
    progress: bool = True,
    options: Iterable[object] = (),
) -> Groups:
    """Simulates a run file, or a dict with its tables, and returns the result as `load` does.

    The folder `out` gets data.h5 and result.h5. With or without it, the same call resumes after Ctrl-C.
    """
    words = [*listed(options), *reference * ["--reference"], *force * ["--force"]]
    return simulate("run", RunFile(spec, set, state), out, ranks, words, progress)


def sample(
    data: Spec,
    out: AnyPath | None = None,
    *,
    shots: float | None = None,
    total_shots: float | None = None,
    seed: int = 0,
    force: bool = False,
) -> Groups:
    """Adds shot noise to exact signals, and returns the noisy data. `data` is as for `reconstruct`."""
    counts = {"--shots": shots, "--total-shots": total_shots, "--seed": seed}
    return convert("sample", data, out, [f"{flag}={n}" for flag, n in counts.items() if n is not None], force)


def reconstruct(
    data: Spec,
    out: AnyPath | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    force: bool = False,
    progress: bool = True,
) -> Groups:
    """Turns signals into a result.

    `data` is a data file, the folder of a run, what `run` or `sample` returned, or a run to sweep first.
    """
    return convert("reconstruct", data, out, overrides(set), force, progress)


def listed(options: Iterable[object]) -> list[object]:
    if isinstance(options, str):
        raise QprobeError('give options as a list of words, such as ["--memory", "4G"]')
    return list(options)


def unfinished_runs() -> Path:
    """The home folder is shared between a cluster's nodes, and outlives a notebook."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "qprobe" / "runs"


def simulate(
    command: str, run_file: RunFile, out: AnyPath | None, ranks: int, words: list[object], progress: bool
) -> Groups:
    folder = unfinished_runs() / run_file.fingerprint() if out is None else Path(out).expanduser().absolute()
    output, loaded = (folder, "result.h5") if command == "run" else (folder / "data.h5", "data.h5")
    try:
        with run_file.written_in(folder) as (path, flags):
            arguments = [command, path, "-o", output, *flags, *words, *(out is None) * ["--force"]]
            call(arguments, ranks, progress, hidden=None if run_file.path else path)
    except QprobeError:
        if out is None and not any(folder.glob("data.h5*")):
            shutil.rmtree(folder, ignore_errors=True)
        raise
    kept = [tempfile.TemporaryDirectory(prefix="finished-", dir=folder.parent)] if out is None else []
    if kept:
        folder = folder.rename(Path(kept[0].name) / "run")
    result = load(folder / loaded)
    result._data_file, result._folders = folder / "data.h5", kept
    return result


def signals_of(data: Spec) -> tuple[Path, list[Any]]:
    """The data file, and the temporary folders that keep it there."""
    if not isinstance(data, Mapping):
        path = Path(data).expanduser().absolute()
        if path.suffix.lower() != ".toml":
            return path / "data.h5" if path.is_dir() else path, []
    if not isinstance(data, Groups):
        data = simulate("sweep", RunFile(data, None, None), None, 1, [], progress=True)
    if data._data_file is None:
        raise QprobeError(
            "this result does not know its signals; give the data file, or the folder of the run"
        )
    return data._data_file, data._folders


def convert(
    command: str, data: Spec, out: AnyPath | None, flags: list[str], force: bool, progress: bool = False
) -> Groups:
    source, folders = signals_of(data)
    if out is None:
        folders = [*folders, tempfile.TemporaryDirectory(prefix="qprobe-")]
    output = Path(folders[-1].name) / "output.h5" if out is None else Path(out).expanduser().absolute()
    call([command, source, "-o", output, *flags, *force * ["--force"]], progress=progress)
    result = load(output)
    result._data_file, result._folders = output if command == "sample" else source, folders
    return result
