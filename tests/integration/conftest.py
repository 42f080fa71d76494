"""The `qprobe` fixture: the built program, run in a temporary folder."""

import importlib
import itertools
import os
import subprocess
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("QPROBE", ROOT / "build/bin/qprobe"))

# Ranks outnumber cores here, so they must yield when idle; ob1 halves the start-up.
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
}


class Output:
    """What `qprobe run` left: `data` and `result` map dataset paths to arrays."""

    def __init__(self, folder, process):
        self.folder, self.stdout, self.stderr = folder, process.stdout, process.stderr
        self.data, self.result = read_datasets(folder / "data.h5"), read_datasets(folder / "result.h5")


def read_datasets(path):
    datasets = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset):
            datasets["/" + name] = item.asstr()[()] if h5py.check_string_dtype(item.dtype) else item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return datasets


class Program:
    root = ROOT
    read = staticmethod(read_datasets)

    def __init__(self, folder):
        self.folder = folder
        self.environment = {**os.environ, **MPI_SETTINGS}
        self.counter = itertools.count()

    def command(self, *arguments, ranks=1):
        launcher = ["mpirun", "-q", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(PROGRAM), *map(str, arguments)]

    def __call__(self, *arguments, ranks=1, status=0, **options):
        """Runs one command and checks its exit status."""
        process = subprocess.run(
            self.command(*arguments, ranks=ranks),
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=900,
            **options,
        )
        assert process.returncode == status, process.stdout + process.stderr
        return process

    def write(self, text):
        path = self.folder / f"run{next(self.counter)}.toml"
        path.write_text(text)
        return path

    def run(self, run_file, *flags, ranks=1):
        """Both stages on a run file, given as a path or as its text."""
        path = run_file if isinstance(run_file, Path) else self.write(run_file)
        folder = self.folder / f"out{next(self.counter)}"
        return Output(folder, self("run", path, "-o", folder, *flags, ranks=ranks))

    def refusal(self, text, *flags, ranks=1):
        """The message with which a run file is refused."""
        return self("run", self.write(text), "-o", "refused", *flags, ranks=ranks, status=2).stderr


@pytest.fixture
def qprobe(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def api(tmp_path, monkeypatch):
    """The Python package, driving the built program from a temporary folder."""
    for name, value in {**MPI_SETTINGS, "QPROBE": PROGRAM, "XDG_CACHE_HOME": tmp_path / "cache"}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(tmp_path)
    return importlib.import_module("qprobe")
