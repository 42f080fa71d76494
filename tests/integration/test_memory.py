"""`plan` knows the peak memory of a sweep within 20%, whatever takes it, and `--memory` holds to that."""

import os
import re
import subprocess

import pytest

BASE = """
[matter]
site = "spin"
lattice = { shape = [4] }
on_bonds = "-Z(i)*Z(j)"
on_sites = "-0.8*X(i) - 0.3*Z(i)"
[state]
kind = "product"
pattern = "u"
[protocol]
kind = "correlators"
operators = ["X(2)"]
order = 2
delays = [[0.01]]
"""
LONG_RANGE = 'on_pairs="(X(i)*X(j) + Y(i)*Y(j) + Z(i)*Z(j))/dist(i,j)^2"'
# What takes the memory, the word for it in a refusal, and the changes to the run file.
SWEEPS = {
    "terms": ("terms", [f'matter={{site="spin", lattice={{shape=[300]}}, {LONG_RANGE}}}']),
    "tables": (
        "states",
        [
            f'matter={{site="spin", lattice={{shape=[160]}}, {LONG_RANGE}}}',
            "protocol.order=3",
            "protocol.delays=[[0.01], [0.01]]",
        ],
    ),
    "bins": (
        "bins",
        [
            "matter={site='spin', lattice={shape=[1]}, on_sites='X(i)'}",
            'protocol={kind="always-on", operators=["Z(0)"], order=2, duration=0.1, bins=26}',
        ],
    ),
    "qubits": ("qubits", ['protocol={kind="circuit", prepare="++++++++", times=[0.5]}']),
    "pulses": (
        "pulses",
        [
            'protocol={kind="circuit", prepare="+++++++", times=[0.5]}',
            "protocol.pulses=[" + 200 * '{time=0.1, axis="X(0)", angle=1},' + "]",
        ],
    ),
    "signals": (
        "signals",
        [
            'protocol.operators=["Z(i)", "X(i)"]',
            "protocol.region=all",
            "protocol.delays=[{from=0, to=5, count=10000}]",
            "protocol.shots=100",
        ],
    ),
    "a transform": (
        "states",
        [
            'matter={site="spin", lattice={shape=[21]}, on_pairs="X(i)*X(j)/dist(i,j)", on_sites="Y(i)"}',
            'state={kind="thermal", beta=0.001, vectors=2}',
            'protocol={kind="correlators", operators=["Z(2)"], order=1, times=[0]}',
        ],
    ),
    "a dense matrix": (
        "states",
        ["matter.lattice.shape=[10]", 'state={kind="thermal", beta=40}', "protocol.delays=[[0]]"],
    ),
}


def peak_bytes(qprobe, *arguments):
    # A forked child starts with its parent's peak, so a small parent must stand between.
    command = ["/usr/bin/time", "-o", "peak", "-f", "%M", *qprobe.command(*arguments)]
    subprocess.run(command, cwd=qprobe.folder, env=qprobe.environment, check=True, capture_output=True)
    return 1024 * int((qprobe.folder / "peak").read_text())


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizers' own memory is most of the peak")
@pytest.mark.parametrize("name", SWEEPS)
def test_plan_knows_the_peak(qprobe, name):
    cause, changes = SWEEPS[name]
    arguments = [qprobe.write(BASE), *(f"--set={change}" for change in changes)]
    planned = 2**20 * float(re.search(r"memory +([\d.]+) MiB", qprobe("plan", *arguments).stdout)[1])
    peak = peak_bytes(qprobe, "sweep", *arguments, "-o", "data.h5")
    assert planned == pytest.approx(peak, rel=0.2)
    assert peak_bytes(qprobe, "sweep", *arguments, "-o", "data.h5") < 1.2 * planned
    message = qprobe("sweep", *arguments, "-o", "other.h5", "--memory", int(0.8 * peak), status=2).stderr
    assert cause in message and "--memory" in message
