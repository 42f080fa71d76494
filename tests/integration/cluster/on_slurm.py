"""The scripts in jobs/ under a real SLURM give what one plain run gives. Run by scripts/long/slurm."""

import re
import subprocess

import conftest
import pytest
import qprobe as package
from local_slurm import HOST, NODES, running_slurm, wait_until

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
MPIRUN = "mpirun --bind-to none"
ONE_SECOND = {"QPROBE_MARGIN": "3600"}


@pytest.fixture(scope="module")
def slurm():
    with running_slurm() as cluster:
        # The two nodes talk over TCP, as real ones would. That goes through UCX, since here the TCP
        # transport of Open MPI 4.1.4 hangs or crashes in one MPI_Finalize of ten, in any program.
        cluster.environment |= conftest.MPI_SETTINGS | {
            "QPROBE": str(conftest.PROGRAM),
            "OMPI_MCA_btl": "self",
            "OMPI_MCA_pml": "ucx",
            "OMPI_MCA_pml_ucx_tls": "any",
            "OMPI_MCA_pml_ucx_devices": "any",
            "UCX_TLS": "self,tcp",
            "UCX_NET_DEVICES": "lo",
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
        f"--nodelist={','.join(NODES[:nodes])}",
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
    assert f"attempt 2, on {','.join(NODES)}" in log(qprobe) and "resuming" in log(qprobe)
    assert_same_result(qprobe, "out", run_file, *LONG)


@pytest.mark.parametrize(
    ("launcher", "nodes", "reach"),
    [
        ("", 2, []),
        ("", 2, ["--batch"]),
        ("", 2, ["--full"]),
        (MPIRUN, 1, []),
        (MPIRUN, 1, ["--batch"]),
        (MPIRUN, 1, ["--full"]),
        (MPIRUN, 2, []),
    ],
)
def test_a_signal_saves_and_requeues(slurm, qprobe, launcher, nodes, reach):
    run_file = qprobe.write(CHAIN)
    arguments = ["run", run_file, "-o", "out", *LONG, "--ranks-per-state=2"]
    job = submit_sweep(slurm, qprobe, *arguments, nodes=nodes, QPROBE_LAUNCHER=launcher)
    wait_until(lambda: "on 1 group of 2 ranks" in log(qprobe), "the sweep to start", 60)
    if nodes == 1:
        steps = slurm("squeue", "--noheader", "--steps", f"--jobs={job}", "--format=%j").split()
        assert f"on {HOST}:" in log(qprobe) and set(steps) <= {"batch", "qprobe-signal"}
    slurm("scancel", "--signal=USR1", *reach, job)
    assert slurm.drain()[job] == "COMPLETED", log(qprobe)
    assert log(qprobe).count("stopped early with the work saved") == 1, log(qprobe)
    assert "attempt 2" in log(qprobe) and "attempt 3" not in log(qprobe)
    # A quarter of the ten minutes is the margin.
    assert 400 < int(re.search(r"--time-limit (\d+)", log(qprobe))[1]) <= 450
    assert_same_result(qprobe, "out", run_file, *LONG)


def test_a_task_farm_does_the_work_of_every_task(slurm, qprobe):
    run_file = qprobe.write(CHAIN)
    script = f"""
        $QPROBE sweep {run_file} --set parameters.delta=$SLURM_PROCID -o $SLURM_PROCID/data.h5
        $QPROBE reconstruct $SLURM_PROCID/data.h5 -o $SLURM_PROCID/result.h5"""
    srun = ["srun", "--mpi=pmix", "--nodes=2", "--ntasks=3"]
    slurm(*srun, "bash", "-ec", script, cwd=qprobe.folder)
    for task in range(3):
        assert_same_result(qprobe, str(task), run_file, "--set", f"parameters.delta={task}")
    # One command for all tasks gives one good file.
    slurm(*srun, conftest.PROGRAM, "reconstruct", "1/data.h5", "-o", "same/result.h5", cwd=qprobe.folder)
    assert [path.name for path in (qprobe.folder / "same").iterdir()] == ["result.h5"]
    assert_same_result(qprobe, "same", run_file, "--set", "parameters.delta=1")
    script = "$QPROBE reconstruct $((SLURM_PROCID + 1))/data.h5 -o r$SLURM_PROCID.h5"
    process = subprocess.run(
        [*srun, "bash", "-c", script],
        cwd=qprobe.folder,
        env=slurm.environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode != 0 and "3/data.h5" in process.stderr


def test_requeueing_has_an_end_and_mpirun_can_launch(slurm, qprobe):
    settings = {"QPROBE_REQUEUES": "0", "QPROBE_LAUNCHER": MPIRUN}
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


def test_a_scan_of_expressions_loads_whole(slurm, qprobe):
    values = {"pi/4": 0.7853981634, "1/2 +\n1": 1.5, "2": 2.0}
    submit(slurm, qprobe, "scan.sh", qprobe.write(CHAIN), "100%j", "parameters.delta", *values)
    slurm.drain()
    scan = package.load(qprobe.folder / "100%j/*/result.h5")
    assert scan.order3.delta.values == pytest.approx(list(values.values()))
