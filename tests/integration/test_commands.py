"""The command line: help, plan, refusals, and every example."""

import re
from pathlib import Path

import numpy as np
import pytest
from manual import undocumented

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples/ising_quench.toml"
COMMANDS = ["plan", "sweep", "reconstruct", "run", "status", "merge", "sample", "export", "import"]
RING = """
[matter]
site = "spin"
lattice = { shape = [22], periodic = true }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
[state]
kind = "product"
pattern = "ud"
[protocol]
kind = "correlators"
operators = ["Z(i)"]
region = [9, 10, 11, 12]
order = 3
times = [[9.0, 6.0, 3.0]]
"""


def report(process):
    return dict(line.split(maxsplit=1) for line in process.stdout.splitlines() if line.strip())


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_and_the_manual_has_every_flag(qprobe, command):
    text = qprobe(command, "--help").stdout
    assert f"qprobe {command} " in text.split("Examples:")[1]
    manual = (ROOT / "docs/reference/commands.md").read_text()
    assert [flag for flag in re.findall(r"--[a-z-]+", text) if flag not in manual] == []


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_example_runs(qprobe, example):
    smaller = ["--set", "matter.lattice.shape=[6]"] if example.stem == "spinon_echo" else []
    output = qprobe.run(example, *smaller)
    assert undocumented(*output.folder.glob("*.h5")) == []
    assert "raise levels" not in output.stderr
    qprobe("reconstruct", output.folder / "data.h5", "-o", output.folder / "result.h5")
    result = output.result
    physics = [
        values
        for path, values in result.items()
        if re.search("/sectors$|gaussian$|maxent$|gamma$|rho$", path)
    ]
    assert physics and all(np.isfinite(values).any() for values in physics)


def test_plan_counts_without_running(qprobe):
    lines = report(qprobe("plan", qprobe.write(RING), "--no-symmetry"))
    assert lines["dimension"].startswith("705,432 ")
    assert lines["probes"] == "3 qubits" and lines["settings"] == "4"
    # As many as the bare correlators: one to t = 3, 1 + 4 to t = 6, and 1 + 4 + 4 + 16 to t = 9.
    assert lines["evolutions"].startswith("31, through a time of 93 ")


def test_plan_speaks_of_a_machine_larger_than_this_one(qprobe):
    large = [qprobe.write(RING), "--set", "matter.lattice.shape=[36]"]
    assert "--ranks" in qprobe("plan", *large).stderr
    lines = report(qprobe("plan", *large, "--ranks", 1024, "--memory", "4G"))
    assert lines["dimension"].startswith("9,075,135,300 ") and "messages" in lines["traffic"]
    assert "memory" in qprobe("plan", *large, "--ranks", 4, "--memory", "4G", status=2).stderr


def test_a_state_is_spread_only_as_far_as_memory_or_idleness_demands(qprobe):
    run_file = qprobe.write(RING)
    assert "4 groups of 1 rank" in report(qprobe("plan", run_file, "--ranks", 4))["memory"]
    assert (
        "16 groups of 2 ranks" in report(qprobe("plan", run_file, "--ranks", 32, "--no-symmetry"))["memory"]
    )
    assert "1 rank" not in report(qprobe("plan", run_file, "--ranks", 4, "--memory", "120M"))["memory"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--memory", "1M"], "memory"),
        (["--memory", "much"], "512M"),
        (["--time-limit", "soon"], "HH:MM:SS"),
        (["--ranks-per-state", "4"], "mpirun"),
        (["--engine", "turbo"], "joint"),
        (["--engine", "fast", "--set", 'protocol.window={shape="box", width=0.1}'], "--engine auto"),
        (["--shard", "2/2"], "I/N"),
        (["--shots", "5"], "--help"),
    ],
)
def test_bad_flags_get_one_message_from_all_ranks(qprobe, flags, cause):
    message = qprobe("sweep", EXAMPLE, "-o", "data.h5", *flags, ranks=2, status=2).stderr
    assert message.count("qprobe: ") == 1 and cause in message
    assert not list(qprobe.folder.glob("data.h5*"))


def test_an_unwritable_output_is_refused_before_the_work(qprobe):
    (qprobe.folder / "file").touch()
    assert "cannot write" in qprobe("run", qprobe.write(RING), "-o", "file/out", ranks=3, status=2).stderr
    assert "cannot write" in qprobe("sweep", qprobe.write(RING), "-o", ".", status=2).stderr


def test_no_command_replaces_its_input_or_a_sweep(qprobe):
    run_file = qprobe.write(EXAMPLE.read_text())
    qprobe("sweep", run_file, "-o", "data.h5")
    qprobe("sample", "data.h5", "--shots", "1e3", "-o", "noisy.h5")
    qprobe("export", "noisy.h5", "-o", "table.csv")
    before = {path: path.read_bytes() for path in qprobe.folder.iterdir()}
    qprobe("sweep", run_file, "-o", run_file, "--force", status=2)
    qprobe("sweep", run_file, "-o", "noisy.h5", status=2)
    qprobe("reconstruct", "data.h5", "-o", "data.h5", status=2)
    qprobe("reconstruct", "noisy.h5", "-o", "data.h5", status=2)
    qprobe("import", run_file, "table.csv", "-o", "data.h5", status=2)
    qprobe("export", run_file, "-o", "table.csv", status=2)
    assert before == {path: path.read_bytes() for path in qprobe.folder.iterdir()}
