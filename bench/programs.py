"""Runs qprobe and its measuring program on the workloads, with one thread unless a flag says more."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import h5py

HERE = Path(__file__).resolve().parent
PROGRAMS = HERE.parent / "build/bin"
ENVIRONMENT = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    **os.environ,
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}


@dataclass(frozen=True)
class Workload:
    name: str
    changes: tuple[str, ...] = ()

    def but(self, *changes: str) -> "Workload":
        return Workload(self.name, self.changes + changes)

    def shaped(self, *shape: int) -> "Workload":
        return self.but(f"matter.lattice.shape={list(shape)}")

    @property
    def path(self) -> Path:
        return HERE / "workloads" / f"{self.name}.toml"

    @property
    def arguments(self) -> list[object]:
        return [self.path, *(word for change in self.changes for word in ("--set", change))]


@dataclass(frozen=True)
class Outcome:
    text: str
    seconds: float
    peak_bytes: float  # of the largest process
    busy_seconds: float  # of all its threads


def execute(*command: object) -> Outcome:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), env=ENVIRONMENT, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode != 0:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        return Outcome(output.read(), seconds, 1024.0 * usage.ru_maxrss, usage.ru_utime + usage.ru_stime)


def measure(what: str, workload: Workload, beside: Workload | None = None) -> dict[str, float]:
    words = [workload.path, *workload.changes, *(["beside", beside.path, *beside.changes] if beside else [])]
    return dict(json.loads(execute(PROGRAMS / "qprobe_bench", what, *words).text))


def sweep(workload: Workload, *options: object, ranks: int = 1, rounds: int = 2) -> Outcome:
    """The best round of the whole command, start-up included."""
    launcher = ["mpirun", "--oversubscribe", "-n", ranks] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as folder:
        command = [*launcher, PROGRAMS / "qprobe", "sweep", *workload.arguments, *options, "-o"]
        outcomes = [execute(*command, f"{folder}/{attempt}.h5") for attempt in range(rounds)]
    return min(outcomes, key=lambda outcome: outcome.seconds)


def both_stages(workload: Workload, folder: str) -> Outcome:
    return execute(PROGRAMS / "qprobe", "run", *workload.arguments, "-o", folder)


def beside_scipy(workload: Workload) -> tuple[Outcome, dict[str, float]]:
    """The better of two rounds of both stages, and what scipy_peer.py reports of the result."""
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [both_stages(workload, f"{folder}/{attempt}") for attempt in range(2)]
        peer = execute(sys.executable, HERE / "scipy_peer.py", workload.name, f"{folder}/0/result.h5")
    return min(outcomes, key=lambda outcome: outcome.seconds), dict(json.loads(peer.text))


def side_by_side(workload: Workload) -> float:
    """The seconds until two unrelated sweeps, started together on one rank each, have both finished."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: sweep(workload, rounds=1).seconds, range(2)))


def means(workload: Workload) -> tuple[Outcome, dict[int, float]]:
    """Both stages of an order-1 run, and what it finds by site."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = both_stages(workload, folder)
        with h5py.File(f"{folder}/result.h5") as result:
            sites = [int(re.findall(r"\d+", name)[0]) for name in result["operators"].asstr()]
            return outcome, dict(zip(sites, result["order1/sectors"][0, :, 0].real, strict=True))


def planned_bytes(workload: Workload, *flags: str) -> float:
    text = execute(PROGRAMS / "qprobe", "plan", *workload.arguments, *flags).text
    number, prefix = re.findall(r"^memory\s+([\d.]+) ([KMGTP])iB", text, re.MULTILINE)[0]
    return float(float(number) * 1024 ** ("KMGTP".index(prefix) + 1))


def planned_seconds(workload: Workload, *flags: str) -> float:
    text = execute(PROGRAMS / "qprobe", "plan", *workload.arguments, *flags).text
    number, unit = re.findall(r"^time\s+about ([\d.]+) (s|min)", text, re.MULTILINE)[0]
    return float(number) * (60 if unit == "min" else 1)
