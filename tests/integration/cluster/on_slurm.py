"""The scripts in jobs/ under a real SLURM give what one plain run gives. Run by scripts/long/slurm."""

import re

import conftest
import pytest
from local_slurm import running_slurm, wait_until

JOBS = conftest.ROOT / "jobs"
CHAIN = """
[parameters]
w = { uniform = [-1, 1], seed = 0 }
delta = 0.7
[matter]
site = "spin"
lattice = { shape = [10], periodic = false }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + delta*Sz(i)*Sz(j)"
on_sites = "w[i]*Sz(i)"
[state]
kind = "product"
pattern = "ud"
[protocol]
kind = "correlators"
operators = ["Z(i)"]
region = [2, 3, 5]
order = 3
start = 0.5
delays = [{ from = 0, to = 3, count = 4 }, [0.5, 1.0]]
"""
# Enough work to outlast several attempts of a second.
LONG = ["--set", "matter.lattice.shape=[18]", "--set", "protocol.delays=[[0, 20, 40], [10, 20]]"]
NOISY = ["--set", "protocol.shots=1000"]
ONE_SECOND = {"QPROBE_MARGIN": "3600"}


@pytest.fixture(scope="module")
def slurm():
    with running_slurm() as cluster:
        # The two nodes talk over TCP, as real ones would.
        cluster.environment |= conftest.MPI_SETTINGS | {
            "QPROBE": str(conftest.PROGRAM),
            "OMPI_MCA_btl": "self,tcp",
            "OMPI_MCA_btl_tcp_if_include": "lo",
            "OMPI_MCA_oob_tcp_if_include": "lo",
        }
        yield cluster


def submit_sweep(slurm, qprobe, *arguments, nodes=2, **variables):
    options = [
        "--parsable",
        f"--nodes={nodes}",
        f"--ntasks-per-node={3 - nodes}",
        "--time=10",
        "--output=log",
    ]
    return slurm(
        "sbatch", *options, JOBS / "sweep.sbatch", *arguments, cwd=qprobe.folder, **variables
    ).strip()


def submit(slurm, qprobe, script, *arguments, **variables):
    options = ["--ntasks-per-node=1", "--time=10"]
    return re.findall(
        r"job (\d+)", slurm(JOBS / script, *options, *arguments, cwd=qprobe.folder, **variables)
    )


def assert_same_result(qprobe, folder, run_file, *flags):
    expected = qprobe.run(run_file, *flags).result["/order3/sectors"]
    found = qprobe.read(qprobe.folder / folder / "result.h5")["/order3/sectors"]
    assert abs(expected).max() > 0.01
    assert found == pytest.approx(expected, abs=1e-8)


def log(qprobe, name="log"):
    path = qprobe.folder / name
    return path.read_text() if path.exists() else ""


def test_a_sweep_on_two_nodes_requeues_itself_until_it_is_done(slurm, qprobe):
    run_file = qprobe.write(CHAIN)
    job = submit_sweep(slurm, qprobe, "run", run_file, "-o", "out", *LONG, **ONE_SECOND)
    assert slurm.drain()[job] == "COMPLETED", log(qprobe)
    assert "attempt 2, on node[1-2]" in log(qprobe) and "resuming" in log(qprobe)
    assert_same_result(qprobe, "out", run_file, *LONG)


def test_a_signal_saves_and_requeues(slurm, qprobe):
    run_file = qprobe.write(CHAIN)
    job = submit_sweep(slurm, qprobe, "run", run_file, "-o", "out", *LONG, "--ranks-per-state=2")
    wait_until(lambda: "on 1 group of 2 ranks" in log(qprobe), "the sweep to start", 60)
    slurm("scancel", "--signal=USR1", job)
    assert slurm.drain()[job] == "COMPLETED", log(qprobe)
    assert "attempt 2" in log(qprobe)
    # A quarter of the ten minutes is the margin.
    assert 400 < int(re.search(r"--time-limit (\d+)", log(qprobe))[1]) <= 450
    assert_same_result(qprobe, "out", run_file, *LONG)


def test_requeueing_has_an_end_and_mpirun_can_launch(slurm, qprobe):
    settings = {"QPROBE_REQUEUES": "0", "QPROBE_LAUNCHER": "mpirun --bind-to none"}
    arguments = ["sweep", qprobe.write(CHAIN), "-o", "data.h5", *LONG, "--time-limit", "0.2"]
    job = submit_sweep(slurm, qprobe, *arguments, nodes=1, **settings)
    assert slurm.drain()[job] == "FAILED"
    assert "submit it again" in log(qprobe)
    assert "stopped" in qprobe("status", "data.h5").stdout


def test_shards_requeue_one_by_one_and_the_merge_waits_for_them(slurm, qprobe):
    run_file = qprobe.write(CHAIN)
    array, merge = submit(slurm, qprobe, "shards.sh", run_file, "my out", 2, *LONG, *NOISY, **ONE_SECOND)
    states = slurm.drain()
    assert [states[job] for job in (f"{array}_0", f"{array}_1", merge)] == 3 * ["COMPLETED"]
    for shard in range(2):
        text = log(qprobe, f"my out/shard-{shard}-of-2.log")
        # No shard is requeued by another: each attempt but the last stops of its own accord.
        assert text.count(", attempt ") - 1 == text.count("stopped early") > 0, text
    assert_same_result(qprobe, "my out", run_file, *LONG, *NOISY)


def test_bad_input_is_not_requeued_and_cancels_the_merge(slurm, qprobe):
    array, merge = submit(
        slurm, qprobe, "shards.sh", qprobe.write(CHAIN.replace("pattern", "patern")), "out", 2
    )
    states = slurm.drain()
    assert [states[job] for job in (f"{array}_0", f"{array}_1", merge)] == ["FAILED", "FAILED", "CANCELLED"]
    assert "patern" in log(qprobe, "out/shard-0-of-2.log")
    assert "no such run file" in slurm(
        JOBS / "shards.sh", "absent.toml", "out", 2, cwd=qprobe.folder, status=2
    )


@pytest.mark.parametrize(
    ("key", "values"), [("parameters.delta", [-0.5, 0, 2]), ("parameters.w.seed", [7, 8])]
)
def test_a_scan_runs_each_value(slurm, qprobe, key, values):
    run_file = qprobe.write(CHAIN)
    submit(slurm, qprobe, "scan.sh", run_file, "out", key, *values, *NOISY)
    slurm.drain()
    for value in values:
        assert_same_result(qprobe, f"out/{key}={value}", run_file, "--set", f"{key}={value}", *NOISY)
