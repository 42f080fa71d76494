"""Threads change no result, and take only the cores that are theirs. scripts/long/threads runs this too."""

import os
import re

import numpy as np
import pytest
from conftest import ROOT
from scipy.linalg import expm

FREE = """
[matter]
site = "spin"
lattice = { shape = [18] }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j)"
on_sites = "cos(i)*Sz(i)"
[state]
kind = "product"
pattern = "uddu"
[protocol]
kind = "correlators"
operators = ["Z(i)"]
region = "all"
order = 1
times = [1.5]
"""
FIELD = """
[matter]
site = "spin"
lattice = { shape = [16], periodic = true }
on_bonds = "-0.7*Z(i)*Z(j)"
on_sites = "-X(i) - 0.2*Z(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["sum(k, X(k))/2"]
coupling = "weak"
order = 3
delays = [{ from = 0, to = 1, count = 6 }, { from = 0, to = 1, count = 6 }]
spectrum = { omega = [0.5, 1.0, 2.0], broadening = 4.0 }
"""
HUBBARD = """
[matter]
site = "electron"
lattice = { shape = [10], periodic = true }
on_bonds = "-(exp(0.2j)*cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down) + h.c.)"
on_sites = "4*n(i,up)*n(i,down)"
[state]
kind = "product"
pattern = "u2d0ud"
[protocol]
kind = "correlators"
operators = ["n(0,up)", "c(1,up)*c(1,down) + h.c."]
order = 2
times = [[0.6, 0.3]]
"""
SMALL = ROOT / "bench/workloads/small_states.toml"
SHORTER = ["--set", "protocol.delays=[[0, 40.0]]", "--set", "matter.lattice.shape=[12]"]
SCAN = ROOT / "examples/disorder_scan.toml"
TWO_CORES = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")


def assert_agree(found, wanted):
    assert found.keys() == wanted.keys()
    for path, values in wanted.items():
        if re.search("sectors$|rho$|gamma$|maxent$|gaussian$|energy$|error$", path):
            np.testing.assert_allclose(found[path], values, rtol=1e-8, atol=1e-8, err_msg=path)


@pytest.mark.parametrize(("ranks", "threads"), [(1, 2), (1, 16), (2, 3)])
def test_threads_on_one_state_give_the_closed_form_of_free_fermions(qprobe, ranks, threads):
    output = qprobe.run(FREE, "--threads", threads, "--ranks-per-state", ranks, ranks=ranks)
    assert f"{threads} threads that share" in output.stdout
    hopping = np.diag(np.cos(np.arange(18))) + (np.eye(18, k=1) + np.eye(18, k=-1)) / 2
    wanted = abs(expm(-1.5j * hopping)) ** 2 @ np.resize([1, -1, -1, 1], 18)
    np.testing.assert_allclose(output.result["/order1/sectors"].ravel(), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (FIELD, []),
        (FIELD, ["--no-symmetry", "--set", 'matter.on_sites="-X(i) - 0.2*Y(i) + 0.1*Z(i)"']),
        (FIELD, ["--set", 'matter.on_sites="-X(i)"', "--set", "matter.sector={flip='even'}"]),
        (
            FIELD,
            ["--set", 'state={kind="thermal", beta=0.1, vectors=2}', "--set", "protocol.delays=[0.2, 0.2]"],
        ),
        (HUBBARD, []),
    ],
    ids=["grid", "complex", "flip", "typicality", "hubbard"],
)
def test_sixteen_threads_agree_with_one(qprobe, text, flags):
    if "thermal" in str(flags):
        text = re.sub("spectrum = .*", "", text)
    assert_agree(qprobe.run(text, *flags, "--threads", 16).result, qprobe.run(text, *flags).result)


def test_a_transposed_state_on_ranks_with_threads_agrees_with_one_thread(qprobe):
    flags = ["--ranks-per-state", 5, "--set", "matter.lattice.shape=[17]"]
    assert "transposed" in qprobe("plan", qprobe.write(FIELD), *flags).stdout
    assert_agree(
        qprobe.run(FIELD, *flags, "--threads", 2, ranks=5).result, qprobe.run(FIELD, *flags[2:]).result
    )


@pytest.mark.parametrize(("ranks", "threads"), [(1, 16), (2, 3)])
def test_threads_take_units_of_small_states(qprobe, ranks, threads):
    output = qprobe.run(SMALL, *SHORTER, "--threads", threads, ranks=ranks)
    assert f"{threads} threads that work apart" in output.stdout
    assert_agree(output.result, qprobe.run(SMALL, *SHORTER).result)


@pytest.mark.parametrize(
    "example", ["circuit", "always_on", "dephasing_echo", "pointers", "mutual_information"]
)
def test_every_protocol_runs_on_threads(qprobe, example):
    path = ROOT / f"examples/{example}.toml"
    fewer = ["--set", "protocol.times=[1.0, 2.0, 3.0]"] * (example == "mutual_information")
    assert_agree(qprobe.run(path, *fewer, "--threads", 4).result, qprobe.run(path, *fewer).result)


@pytest.mark.parametrize("ranks", [1, 2])
def test_threads_take_the_points_of_a_scan(qprobe, ranks):
    fewer = ["--set", "scan.h=[0, 0.5, 1.0]"]  # the first is degenerate
    output = qprobe.run(SCAN, *fewer, "--threads", 5, ranks=ranks)
    assert "5 threads that work apart" in output.stdout
    assert_agree(output.result, qprobe.run(SCAN, *fewer).result)


@pytest.mark.parametrize("is_small", [False, True])
def test_a_job_resumes_on_other_threads(qprobe, is_small):
    words = [SMALL, *SHORTER] if is_small else [qprobe.write(HUBBARD)]
    for threads in (3, 1, 7):
        qprobe("run", *words, "-o", "out", "--threads", threads, "--time-limit", 0.001, status=75)
    qprobe("run", *words, "-o", "out", "--threads", 4, ranks=2)
    assert_agree(qprobe.read(qprobe.folder / "out/result.h5"), qprobe.run(*words).result)


def layout(qprobe, *flags, ranks=1, cores=2, **variables):
    """The threads that a sweep takes on so many cores."""
    kept = {
        name: value for name, value in qprobe.environment.items() if not name.startswith(("OMP_", "SLURM_"))
    }
    qprobe.environment = kept | {"OMPI_MCA_hwloc_base_binding_policy": "none"} | variables
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    words = [qprobe.write(FREE), "-o", f"out{next(qprobe.counter)}", *flags]
    text = qprobe("run", *words, ranks=ranks, preexec_fn=lambda: os.sched_setaffinity(0, allowed)).stdout
    return int((re.findall(r"with (\d+) threads", text) or [1])[0])


@TWO_CORES
def test_the_default_is_the_cores_that_belong_to_the_rank(qprobe):
    assert layout(qprobe) == layout(qprobe, OMP_NUM_THREADS="64") == layout(qprobe, OMP_PROC_BIND="true") == 2
    assert layout(qprobe, cores=1) == layout(qprobe, ranks=2) == layout(qprobe, OMP_NUM_THREADS="1") == 1
    assert layout(qprobe, SLURM_CPUS_PER_TASK="1") == layout(qprobe, SLURM_CPUS_ON_NODE="1") == 1
    assert layout(qprobe, "--threads", 3, cores=1, OMP_NUM_THREADS="1") == 3


def test_plan_prints_the_layout_and_counts_the_memory_of_threads(qprobe):
    assert re.search(
        "threads +8 in each rank, which share",
        qprobe("plan", qprobe.write(HUBBARD), "--threads", 8, "--set", "matter.lattice.shape=[12]").stdout,
    )
    assert re.search(
        "threads +8 in each rank, which take units", qprobe("plan", SMALL, "--threads", 8).stdout
    )
    tight = qprobe("plan", SMALL, "--threads", 8, "--memory", "48M").stdout
    assert float(re.search(r"memory +([\d.]+) MiB", tight)[1]) <= 48
    assert "whole number" in qprobe("plan", SMALL, "--threads", 0, status=2).stderr


def test_slepc_is_never_called_by_threads_that_work_apart(qprobe):
    text = FREE.replace("[18]", "[10]").replace('"product"\npattern = "uddu"', '"excited"\nlevel = "n"')
    text += "[scan]\nn = [4, 3, 2, 1, 0]"
    output = qprobe.run(text, "--threads", 4)
    assert "work apart" not in output.stdout
    assert_agree(output.result, qprobe.run(text).result)
