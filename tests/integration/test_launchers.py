"""Under a launcher every task's work is done, once; and the program starts wherever a node lets it."""

import os
import resource
import shlex
import subprocess

import conftest
import pytest

FIXTURES = conftest.ROOT / "tests/fixtures/format1"
DATA = FIXTURES / "correlators/data.h5"
EXAMPLE = conftest.ROOT / "examples/ising_quench.toml"
SANITIZED = b"__asan_init" in conftest.PROGRAM.read_bytes()


def mpirun(qprobe, *words, status=0):
    process = subprocess.run(
        ["mpirun", "-q", "--oversubscribe", *map(str, words)],
        cwd=qprobe.folder,
        env=qprobe.environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert process.returncode == status, process.stdout + process.stderr
    return process


def farm(qprobe, tasks, script, status=0):
    """Runs a shell script as each task, with the program as $Q and the task's number as $T."""
    start = f"Q={shlex.quote(str(conftest.PROGRAM))} T=$OMPI_COMM_WORLD_RANK; "
    return mpirun(qprobe, "-n", tasks, "bash", "-ec", start + script, status=status)


def sectors(qprobe, path, order=2):
    return qprobe.read(qprobe.folder / path)[f"/order{order}/sectors"]


def test_each_task_of_a_farm_writes_its_own_output(qprobe):
    # The tasks do not even run the same number of commands.
    script = f"$Q reconstruct {DATA} -o r$T.h5; [ $T = 0 ] || $Q export r$T.h5 -o r$T.csv; $Q status {DATA}"
    assert farm(qprobe, 3, script).stdout.count("complete") == 3
    assert sorted(os.listdir(qprobe.folder)) == ["r0.h5", "r1.csv", "r1.h5", "r2.csv", "r2.h5"]
    words = ["-n", 1, conftest.PROGRAM, "reconstruct", DATA, "-o"]
    mpirun(qprobe, *words, "a.h5", ":", *words, "b.h5")
    farm(qprobe, 2, f"mkdir in$T; cd in$T; $Q reconstruct {DATA} -o r.h5")
    for name in ("r2.h5", "a.h5", "b.h5", "in0/r.h5", "in1/r.h5"):
        assert sectors(qprobe, name) == pytest.approx(sectors(qprobe, DATA.with_name("result.h5")), abs=1e-7)


def test_a_slip_in_any_task_fails_the_farm(qprobe):
    (qprobe.folder / "data0.h5").write_bytes(DATA.read_bytes())
    assert "data1.h5" in farm(qprobe, 2, "$Q reconstruct data$T.h5 -o r$T.h5", status=2).stderr
    assert "--shots 0" in farm(qprobe, 2, f"$Q sample {DATA} -o s$T.h5 --shots $((1 - T))", status=2).stderr
    message = farm(qprobe, 3, f"$Q sweep {EXAMPLE} -o s$T.h5 --shard $((T > 0))/1", status=2).stderr
    assert message.count("--shard 1/1") == 1
    assert "complete" in qprobe("status", "s0.h5").stdout


def test_one_command_on_all_ranks_is_done_once(qprobe):
    assert qprobe("reconstruct", DATA, "-o", "r.h5", ranks=4).stdout.count("wrote") == 1
    assert qprobe("plan", EXAMPLE, ranks=3).stdout.count("dimension") == 1
    assert qprobe("reconstruct", "absent.h5", "-o", "r.h5", ranks=3, status=2).stderr.count("qprobe: ") == 1
    # Behind a script, as under srun, no task can know that the others do the same. Each finds the file after.
    farm(qprobe, 4, f"$Q reconstruct {DATA} -o same.h5; test -s same.h5")
    assert sorted(os.listdir(qprobe.folder)) == ["r.h5", "same.h5"]
    assert sectors(qprobe, "same.h5") == pytest.approx(sectors(qprobe, "r.h5"), abs=0, nan_ok=True)


def test_a_task_waits_for_its_twin_however_long_that_takes(qprobe):
    # The run file can be read only once, and not until a second job would have been refused.
    os.mkfifo(qprobe.folder / "pipe.toml")
    feed = f"[ $T != 0 ] || (sleep 5; cat {DATA.with_name('run.toml')} >pipe.toml) & "
    script = f"$Q import pipe.toml {DATA.with_name('table.csv')} -o data.h5; test -s data.h5"
    assert farm(qprobe, 3, feed + script).stdout.count("wrote") == 1


def test_ranks_with_the_same_sweep_work_together_and_others_apart(qprobe):
    script = f"$Q run {EXAMPLE} -o h$((T % 2)) --set parameters.h=1.$((T % 2)) --time-limit 100$T"
    assert farm(qprobe, 3, script).stdout.count("result.h5") == 2
    for task in range(2):
        alone = qprobe.run(EXAMPLE, "--set", f"parameters.h=1.{task}").result["/order3/sectors"]
        assert sectors(qprobe, f"h{task}/result.h5", 3) == pytest.approx(alone, abs=1e-8)
    farm(qprobe, 2, f"$Q sweep {EXAMPLE} -o shard$T.h5 --shard $T/2 --set parameters.h=1.1")
    qprobe("merge", "shard0.h5", "shard1.h5", "-o", "merged.h5")
    qprobe("reconstruct", "merged.h5", "-o", "result.h5")
    assert sectors(qprobe, "result.h5", 3) == pytest.approx(alone, abs=1e-8)


def test_a_lone_run_does_not_use_the_temporary_folder_that_others_share(qprobe):
    temporary = qprobe.folder / "tmp"
    temporary.mkdir()
    # A file in the place of Open MPI's folder stands for another run that removes it at the wrong moment.
    taken = temporary / f"ompi.{os.uname().nodename.split('.')[0]}.{os.getuid()}"
    taken.touch()
    qprobe.environment["TMPDIR"] = str(temporary)
    assert not qprobe.run(EXAMPLE).stderr
    assert list(temporary.iterdir()) == [taken]


def test_a_lone_run_seeks_no_network_unless_slurm_started_it(qprobe):
    del qprobe.environment["OMPI_MCA_pml"]
    qprobe.environment["OMPI_MCA_pml_base_verbose"] = "10"
    assert "found loaded component cm" not in qprobe.run(EXAMPLE).stderr
    qprobe.environment["SLURM_STEP_ID"] = "0"
    assert "found loaded component cm" in qprobe.run(EXAMPLE).stderr


def with_address_space(qprobe, kibibytes, *arguments, **variables):
    return subprocess.run(
        qprobe.command(*arguments),
        cwd=qprobe.folder,
        env={**qprobe.environment, "OPENBLAS_NUM_THREADS": "8", **variables},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (kibibytes << 10, kibibytes << 10)),
        capture_output=True,
        text=True,
        timeout=60,
    )


@pytest.mark.skipif(SANITIZED, reason="the sanitizer reserves terabytes")
def test_a_limit_on_address_space_never_hangs_a_command(qprobe):
    limits = range(150_000, 1_000_000, 50_000)
    # Libraries differ in size from build to build, so the limits start at what loads them.
    least = next(size for size in limits if with_address_space(qprobe, size, "--version").returncode == 0)
    assert with_address_space(qprobe, least + 50_000, "reconstruct", DATA, "-o", "r.h5").returncode == 0
    assert with_address_space(qprobe, least + 100_000, "run", EXAMPLE, "-o", "out").returncode == 0
    slepc = {"PETSC_OPTIONS": "-eps_type krylovschur"}
    tight = with_address_space(qprobe, least + 100_000, "run", EXAMPLE, "-o", "tight", **slepc)
    assert tight.returncode == 1 and "ulimit -v" in tight.stderr
    assert with_address_space(qprobe, least + 250_000, "run", EXAMPLE, "-o", "roomy", **slepc).returncode == 0


def test_a_command_has_one_thread_and_all_its_cores(qprobe):
    os.mkfifo(qprobe.folder / "pipe.toml")
    environment = {**qprobe.environment, "OPENBLAS_NUM_THREADS": "8"}
    command = qprobe.command("plan", "pipe.toml")
    with (
        subprocess.Popen(command, cwd=qprobe.folder, env=environment, stdout=subprocess.DEVNULL) as process,
        open(qprobe.folder / "pipe.toml", "w") as pipe,  # waits until the program reads
    ):
        assert len(os.listdir(f"/proc/{process.pid}/task")) == 1
        assert os.sched_getaffinity(process.pid) == os.sched_getaffinity(0)
        pipe.write(EXAMPLE.read_text())
