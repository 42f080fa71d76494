"""Starts the qprobe program, and turns what it says into a progress bar, warnings and exceptions."""

import contextlib
import functools
import importlib.metadata
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from .groups import QprobeError, QprobeWarning

PROGRESS, WARNING, PREFIX = "qprobe: progress: ", "qprobe: warning: ", "qprobe: "
NO_PROGRAM = (
    "this needs the qprobe program, and only the package for analysis is installed. Run `pip install .` at "
    "the top of qprobe's source, which builds the program, or put a built one on the PATH or in the variable "
    "QPROBE"
)


@functools.cache
def installed_program() -> str | None:
    """The one that pip installed with this package, which need not be on the PATH."""
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        for file in importlib.metadata.files("qprobe") or []:
            if file.name == "qprobe":
                return str(file.locate())
    return None


def command_for(arguments: Sequence[object], ranks: int) -> list[str]:
    named = os.environ.get("QPROBE")
    program = shutil.which(named or installed_program() or "qprobe")
    if program is None:
        raise QprobeError(
            f"QPROBE is {named}, which is no program; correct or unset it" if named else NO_PROGRAM
        )
    if ranks != int(ranks) or ranks < 1:
        raise QprobeError(f"ranks is {ranks}; give a whole number from 1")
    if ranks > 1 and shutil.which("mpirun") is None:
        raise QprobeError("several ranks need mpirun on the PATH; install Open MPI, or leave out ranks")
    # A rank that is bound to one core would get one thread.
    launcher = (
        ["mpirun", "-q", "--oversubscribe", "--bind-to", "none", "-n", str(int(ranks))] if ranks > 1 else []
    )
    return [*launcher, os.path.abspath(program), *map(str, arguments)]


class Listener:
    """Reads the program's stderr."""

    def __init__(self, shows_progress: bool) -> None:
        self.shows_progress = shows_progress
        self.lines: list[str] = []
        self.width = 0

    def listen(self, process: subprocess.Popen[str]) -> None:
        for line in process.stderr or []:
            if not line.startswith(PROGRESS):
                self.lines.append(line.rstrip())
            elif self.shows_progress:
                self.draw(line.removeprefix(PROGRESS).rstrip())
        process.wait()

    def draw(self, text: str) -> None:
        if text or self.width:
            print(f"\r{text:{self.width}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self.width = len(text)

    def listen_until_saved(self, process: subprocess.Popen[str]) -> None:
        self.draw("")
        print(
            "qprobe: saving the work, which the same call resumes; interrupt again to stop at once",
            file=sys.stderr,
        )
        self.shows_progress = False
        process.send_signal(signal.SIGUSR1)
        self.listen(process)


def call(
    arguments: Sequence[object], ranks: int = 1, progress: bool = False, hidden: Path | None = None
) -> str:
    """Returns what the program prints. Messages leave out `hidden`, a run file that the user never saw."""
    listener = Listener(progress)
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as printed:
        command = command_for(arguments, ranks)
        try:
            # In a session of its own, the program does not get the terminal's Ctrl-C, which would kill it.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env={**os.environ, "QPROBE_RELAYS_PROGRESS": "1"},
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise QprobeError(
                f"cannot start {command[0]}: {error}; give large values in the dict, not by set"
            ) from error
        with process:
            try:
                listener.listen(process)
            except KeyboardInterrupt:
                if arguments[0] in ("run", "sweep"):
                    listener.listen_until_saved(process)
                raise
            finally:
                process.terminate()
                listener.draw("")
        report(listener.lines, process.returncode, hidden)
        printed.seek(0)
        return printed.read()


def report(lines: list[str], status: int, hidden: Path | None) -> None:
    if hidden is not None:
        place = re.compile(re.escape(str(hidden)) + r"(:\d+)?( \(--set\))?: ")
        lines = [place.sub("", line).replace(str(hidden), "the dict") for line in lines]
    for line in lines:
        if line.startswith(WARNING):
            warn(line.removeprefix(WARNING))
    if status != 0:
        said = [line.removeprefix(PREFIX) for line in lines if not line.startswith(WARNING)]
        raise QprobeError("\n".join(said).strip() or f"the program ended with the status {status}")


def warn(message: str) -> None:
    """The warning points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QprobeWarning, stacklevel=level)
