"""Sweeps that are stopped, killed, damaged or cut into shards end like one that was left alone."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

CHAIN = """
[matter]
site = "spin"
lattice = {{ shape = [{sites}], periodic = false }}
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.7*Sz(i)*Sz(j)"
on_sites = "0.3*sin(i)*Sz(i)"
{sector}
[state]
{state}
[protocol]
{protocol}
"""
PRODUCT = 'kind = "product"\npattern = "ud"'
CONE = """kind = "correlators"
operators = ["Z(i)"]
region = [2, 3, 5]
order = 3
start = 0.5
delays = [{ from = 0, to = 3, count = 4 }, [0.5, 1.0]]
"""
ONE_EVOLUTION = 'kind = "correlators"\noperators = ["Z(3)"]\norder = 1\ntimes = [[300.0]]'
DEPHASING = 'kind = "dephasing"\noperators = ["Z(3)"]\ntheta = "0.9*t"\ncoupling = 0.3\ntimes = [0.3, 0.6]'


def chain(qprobe, sites=8, state=PRODUCT, protocol=CONE, sector=""):
    return qprobe.write(CHAIN.format(sites=sites, state=state, protocol=protocol, sector=sector))


def assert_same_data(qprobe, name, other="whole.h5"):
    ours, theirs = qprobe.read(qprobe.folder / name), qprobe.read(qprobe.folder / other)
    assert ours.keys() == theirs.keys()
    ours.pop("/state/gap_uncertainty", None)  # it tells how far one solve went
    for path, values in ours.items():
        if np.asarray(values).dtype.kind in "fc":
            np.testing.assert_allclose(values, theirs[path], rtol=0, atol=2e-9, err_msg=path)
        else:
            np.testing.assert_array_equal(values, theirs[path], err_msg=path)
    assert not list(qprobe.folder.glob(f"{name}.*"))


def start(qprobe, *arguments, ranks=1):
    return subprocess.Popen(
        qprobe.command(*arguments, ranks=ranks),
        cwd=qprobe.folder,
        env=qprobe.environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def wait_until(condition, process):
    while not condition() and process.poll() is None:
        time.sleep(0.0005)


def kill(process):
    """Ends the launcher and the ranks that it started, which have process groups of their own."""
    children = subprocess.run(
        ["ps", "-o", "pid=", "--ppid", str(process.pid)], capture_output=True, text=True
    )
    for pid in [*map(int, children.stdout.split()), process.pid]:
        try:
            os.kill(pid, signal.SIGKILL)
        except ProcessLookupError:
            continue
    process.communicate()


def stop_part_way(qprobe, run_file, attempts=5):
    for _ in range(attempts):
        qprobe("sweep", run_file, "-o", "data.h5", "--time-limit", 0, status=75)
    return sorted((qprobe.folder / "data.h5.work").glob("journal-*"), key=lambda path: path.stat().st_size)


@pytest.mark.parametrize("kills", [20, pytest.param(200, marks=pytest.mark.long)])
def test_kills_at_random_moments(qprobe, kills):
    rng = random.Random(kills)
    quench = 'kind = "ground"\nparameters = { h = 1.0 }'
    run_file = chain(qprobe, 14, quench, CONE + "shots = 500\n[parameters]\nh = 0.3", "sector = { sz = 0 }")
    run_file.write_text(run_file.read_text().replace("0.3*sin", "h*sin"))
    qprobe("sweep", run_file, "-o", "whole.h5")
    output, work = qprobe.folder / "data.h5", qprobe.folder / "data.h5.work"
    moments = [
        lambda: (qprobe.folder / "data.h5.lock").exists(),
        lambda: any(work.glob("*/*.partial")),
        lambda: any(path.stat().st_size for path in work.glob("journal-*")),
        lambda: any(qprobe.folder.glob("data.h5*.partial")) or output.exists(),
    ]

    def reached(moment):
        try:
            return moment()
        except FileNotFoundError:
            return True

    while kills > 0:
        for _ in range(4):
            ranks, moment = rng.choice([1, 1, 2, 3]), rng.choice(moments)
            flags = [
                "--ranks-per-state",
                rng.choice([1, ranks]),
                "--checkpoint-interval",
                rng.choice([0, 0.02, 600]),
            ]
            process = start(qprobe, "sweep", run_file, "-o", output, *flags, ranks=ranks)
            wait_until(lambda moment=moment: reached(moment), process)
            time.sleep(rng.choice([0, rng.uniform(0, 0.3)]) if moment is not moments[-1] else 0)
            if process.poll() is not None:
                assert process.returncode == 0, process.communicate()[0]
                break
            kill(process)
            kills -= 1
            if output.exists():
                break
        qprobe("sweep", run_file, "-o", output, ranks=rng.choice([1, 2]))
        assert_same_data(qprobe, "data.h5")
        output.unlink()


@pytest.mark.parametrize(
    ("protocol", "engine"),
    [(ONE_EVOLUTION, "fast"), (ONE_EVOLUTION, "joint"), (DEPHASING, "auto")],
    ids=range(3),
)
def test_a_single_long_unit_advances_through_its_checkpoints(qprobe, protocol, engine):
    run_file = chain(qprobe, protocol=protocol)
    qprobe("sweep", run_file, "-o", "whole.h5")
    statuses = []
    while 0 not in statuses and len(statuses) < 40:
        flags = ["--time-limit", 0, "--engine", engine]
        process = start(qprobe, "sweep", run_file, "-o", "data.h5", *flags, ranks=1 + (len(statuses) == 1))
        process.communicate()
        statuses.append(process.returncode)
    assert statuses[:2] == [75, 75] and set(statuses) == {0, 75}
    assert_same_data(qprobe, "data.h5")


def test_sigusr1_saves_and_a_second_job_is_refused_meanwhile(qprobe):
    run_file = chain(qprobe, 12, protocol=CONE.replace("to = 3, count = 4", "to = 1e6, count = 2000"))
    process = start(qprobe, "sweep", run_file, "-o", "data.h5", ranks=2)
    try:
        wait_until(
            lambda: any(path.stat().st_size for path in qprobe.folder.glob("*.work/journal-*")), process
        )
        assert "running" in qprobe("status", "data.h5").stdout
        assert "another job" in qprobe("sweep", run_file, "-o", "data.h5", status=2).stderr
        process.send_signal(signal.SIGUSR1)
        assert process.wait(120) == 75
    finally:
        kill(process)
    assert "stopped" in qprobe("status", "data.h5").stdout


def test_another_plan_is_refused_and_force_keeps_matching_work(qprobe):
    run_file = chain(qprobe)
    stop_part_way(qprobe, run_file)
    other = ["--set", "protocol.start=0.6"]
    assert "--force" in qprobe("sweep", run_file, "-o", "data.h5", *other, status=2).stderr
    run_file.write_text("# A comment changes no value.\n" + run_file.read_text())
    assert "resuming" in qprobe("sweep", run_file, "-o", "data.h5", "--force", "--engine", "joint").stdout
    assert "already complete" in qprobe("sweep", run_file, "-o", "data.h5", "--force").stdout
    assert "complete" in qprobe("status", "data.h5").stdout
    assert "--force" in qprobe("sweep", run_file, "-o", "data.h5", *other, ranks=2, status=2).stderr
    qprobe("sweep", run_file, "-o", "stopped.h5", "--time-limit", 0, status=75)
    assert "drops" in qprobe("sweep", run_file, "-o", "stopped.h5", *other, "--force").stderr
    qprobe("sweep", run_file, "-o", "data.h5", *other, "--force")
    assert qprobe.read(qprobe.folder / "data.h5")["/order3/times"].min() == 0.6


@pytest.mark.parametrize("damage", ["truncate", "flip"])
def test_damaged_journals_and_checkpoints_are_computed_again(qprobe, damage):
    run_file = chain(qprobe)
    qprobe("sweep", run_file, "-o", "whole.h5")
    journal = stop_part_way(qprobe, run_file, attempts=8)[-1]
    for path in [journal, *qprobe.folder.glob("*.work/checkpoints/*")]:
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 0x10
        path.write_bytes(content[: len(content) // 2] if damage == "truncate" else content)
    warnings = qprobe("sweep", run_file, "-o", "data.h5", "--ranks-per-state", 3, ranks=3).stderr
    assert journal.name in warnings and ".kets cannot be used" in warnings
    assert_same_data(qprobe, "data.h5")


@pytest.mark.parametrize("lost", ["states/members.kets", "states/ensemble.txt"])
def test_work_on_a_mixture_goes_with_its_vectors(qprobe, lost):
    run_file = chain(qprobe, 7, 'kind = "ground"\ndegenerate = "mix"', sector="sector = { sz = 0.5 }")
    ring = run_file.read_text().replace("periodic = false", "periodic = true").replace("0.3*sin", "0*sin")
    run_file.write_text(ring)
    qprobe("sweep", run_file, "-o", "whole.h5")
    process = start(qprobe, "sweep", run_file, "-o", "data.h5", "--checkpoint-interval", 0)
    wait_until(lambda: any(path.stat().st_size for path in qprobe.folder.glob("*.work/journal-*")), process)
    process.send_signal(signal.SIGUSR1)
    process.communicate()
    assert process.returncode == 75
    (qprobe.folder / "data.h5.work" / lost).write_text("damaged")
    # Another solver finds another basis of the degenerate level.
    qprobe.environment["PETSC_OPTIONS"] = "-eps_type krylovschur"
    process = qprobe("sweep", run_file, "-o", "data.h5")
    assert "signals and checkpoints" in process.stderr and "resuming" not in process.stdout
    assert_same_data(qprobe, "data.h5")


@pytest.mark.parametrize("protocol", [CONE, ONE_EVOLUTION], ids=["in a journal", "in the gather"])
def test_a_full_disk_keeps_what_was_saved(qprobe, protocol):
    run_file = chain(qprobe, protocol=protocol)
    qprobe("sweep", run_file, "-o", "whole.h5")
    qprobe.environment["PMIX_MCA_gds"] = "hash"  # MPI's own files would meet the limit first

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    message = qprobe("sweep", run_file, "-o", "data.h5", status=1, preexec_fn=fill_up).stderr
    assert "cannot write" in message and "again" in message
    assert "resuming" in qprobe("sweep", run_file, "-o", "data.h5").stdout
    assert_same_data(qprobe, "data.h5")


def test_an_error_on_one_rank_ends_them_all(qprobe):
    run_file = chain(qprobe)
    qprobe("sweep", run_file, "-o", "whole.h5")
    stop_part_way(qprobe, run_file, attempts=1)
    # The second group starts at unit 9 of 18, where a folder stands in the way of its checkpoint.
    obstacle = qprobe.folder / "data.h5.work/checkpoints/branches-9.kets"
    (obstacle / "inside").mkdir(parents=True)
    flags = ["--ranks-per-state", 1, "--checkpoint-interval", 0]
    message = qprobe("sweep", run_file, "-o", "data.h5", *flags, ranks=2, status=1).stderr
    assert message.count("qprobe: rank 1: cannot write") == 1, message
    shutil.rmtree(obstacle)
    qprobe("sweep", run_file, "-o", "data.h5")
    assert_same_data(qprobe, "data.h5")


@pytest.mark.parametrize(
    ("state", "keys"),
    [
        (PRODUCT, "shots = 300\nseed = 4"),
        ('kind = "thermal"\nbeta = 0.5\nvectors = 3', 'probes = "classical"\ntotal_shots = 1000000'),
    ],
    ids=["product", "typicality"],
)
def test_merged_shards_equal_one_sweep(qprobe, state, keys):
    run_file = chain(qprobe, 11, state, CONE + keys + "\ntuples = [[0, 1, 2], [1, 2, 0]]")
    qprobe("sweep", run_file, "-o", "whole.h5")
    for index in range(3):
        qprobe("sweep", run_file, "-o", f"part{index}.h5", "--shard", f"{index}/3", ranks=1 + index // 2)
    qprobe("merge", "-o", "data.h5", "part2.h5", "part0.h5", "part1.h5")
    assert_same_data(qprobe, "data.h5")


def test_merge_names_a_missing_repeated_or_foreign_shard(qprobe):
    run_file = chain(qprobe, protocol=ONE_EVOLUTION)
    for index in range(2):
        qprobe("sweep", run_file, "-o", f"part{index}.h5", "--shard", f"{index}/2")
    qprobe("sweep", run_file, "-o", "alien.h5", "--shard", "1/2", "--set", "protocol.times=[[1.0]]")

    def refusal(*shards):
        return qprobe("merge", "-o", "data.h5", *shards, status=2).stderr

    assert "missing" in refusal("part0.h5") and "1/2" in refusal("part0.h5")
    assert "0/2 is repeated" in refusal("part0.h5", "part1.h5", "part0.h5")
    assert "alien.h5: a foreign" in refusal("part0.h5", "alien.h5")
    assert "merge" in qprobe("reconstruct", "part0.h5", "-o", "result.h5", status=2).stderr
    qprobe("merge", "-o", "data.h5", "part0.h5", "part1.h5")


def test_a_reference_is_added_to_a_finished_sweep(qprobe):
    run_file = chain(qprobe)
    qprobe("sweep", run_file, "-o", "data.h5")
    qprobe("sweep", run_file, "-o", "data.h5", "--reference", ranks=2)
    qprobe("sweep", run_file, "-o", "whole.h5", "--reference")
    assert_same_data(qprobe, "data.h5")


def test_a_damaged_or_newer_output_is_never_replaced_in_silence(qprobe):
    run_file, output = chain(qprobe), qprobe.folder / "data.h5"
    qprobe("sweep", run_file, "-o", output)
    with h5py.File(output, "r+") as file:
        file.attrs["format_version"] = 99
    assert "99" in qprobe("sweep", run_file, "-o", output, status=2).stderr
    output.write_bytes(output.read_bytes()[:3000])
    assert "--force" in qprobe("sweep", run_file, "-o", output, ranks=2, status=2).stderr
    assert output.stat().st_size == 3000
