"""Without --force a command replaces only qprobe's own output of the same kind, and never its input."""

import shutil
import subprocess

import h5py
import pytest
from conftest import ROOT, Program

LAB = ROOT / "tests/fixtures/format1/correlators/run.toml"
EXACT = ["--set", 'protocol={kind="correlators", operators=["Z(0)"], order=2, delays=[[0.5, 1]]}']
# By the file that each makes.
COMMANDS = {
    "sweep.h5": ["sweep", "run.toml", *EXACT],
    "shard.h5": ["sweep", "run.toml", *EXACT, "--shard", "0/2"],
    "noisy.h5": ["sample", "in/sweep.h5", "--shots", "100"],
    "result.h5": ["reconstruct", "in/sweep.h5"],
    "settings.csv": ["export", "run.toml", *EXACT],
    "signals.csv": ["export", "in/noisy.h5"],
    "results.csv": ["export", "in/result.h5"],
    "import.h5": ["import", "run.toml", "in/signals.csv", *EXACT],
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    qprobe = Program(tmp_path_factory.mktemp("outputs"))
    shutil.copy(LAB, qprobe.folder)
    for name, command in COMMANDS.items():
        qprobe(*command, "-o", f"in/{name}")
    made = qprobe.folder / "in"
    shutil.copy(LAB, made)
    settings, results = (made / "settings.csv").read_text(), (made / "results.csv").read_text()
    (made / "mistyped.csv").write_text(settings.replace(",,,\n", ",O.5,,\n", 1))
    (made / "annotated.csv").write_text(results.replace("\n", ",my notes\n", 1))
    (made / "truncated.h5").write_bytes((made / "result.h5").read_bytes()[:3000])
    for name in ("result", "import"):
        with h5py.File(shutil.copy(made / f"{name}.h5", made / f"extended_{name}.h5"), "r+") as file:
            file["fit"] = [1.0, 2.0]
    with h5py.File(shutil.copy(made / "result.h5", made / "remarked.h5"), "r+") as file:
        file["order2"].attrs["note"] = "the good one"
    with h5py.File(shutil.copy(made / "result.h5", made / "copied.h5"), "r+") as file:
        file.copy("order2", "order2_old")
    with h5py.File(made / "foreign.h5", "w") as file:
        file["psi"] = [1.0, 0.0]
    return qprobe.folder


@pytest.mark.parametrize("made", COMMANDS)
def test_a_command_replaces_only_its_own_kind(qprobe, outputs, made):
    shutil.copytree(outputs, qprobe.folder, dirs_exist_ok=True)
    target = qprobe.folder / "target"
    for old in sorted((outputs / "in").iterdir()):
        shutil.copy(old, target)
        if old.name == made or (made, old.name) == ("signals.csv", "settings.csv"):
            qprobe(*COMMANDS[made], "-o", target)
        else:
            assert "--force" in qprobe(*COMMANDS[made], "-o", target, status=2).stderr, old.name
            assert target.read_bytes() == old.read_bytes()
    shutil.copy(LAB, target)
    qprobe(*COMMANDS[made], "-o", target, "--force")
    assert target.read_bytes() != LAB.read_bytes()
    target.write_bytes(b"")
    qprobe(*COMMANDS[made], "-o", target)
    assert "input" in qprobe(*COMMANDS[made], "-o", COMMANDS[made][1], "--force", status=2).stderr
    assert not list(qprobe.folder.glob("target.*"))


def test_run_refuses_a_foreign_result_before_the_work(qprobe):
    (qprobe.folder / "out").mkdir()
    (qprobe.folder / "out/result.h5").write_text("my notes")
    assert "--force" in qprobe("run", LAB, "-o", "out", ranks=2, status=2).stderr
    assert not (qprobe.folder / "out/data.h5").exists()


def test_a_sweep_never_replaces_its_state_file(qprobe):
    for name in ("file_state.toml", "file_state.h5"):
        shutil.copy(ROOT / "examples" / name, qprobe.folder)
    assert "input" in qprobe("sweep", "file_state.toml", "-o", "file_state.h5", "--force", status=2).stderr


def test_a_reference_is_not_added_at_the_cost_of_the_users_datasets(qprobe):
    qprobe("sweep", LAB, "-o", "data.h5")
    with h5py.File(qprobe.folder / "data.h5", "r+") as file:
        file["mask"] = [True, False]
    qprobe("sweep", LAB, "-o", "data.h5")
    assert "--force" in qprobe("sweep", LAB, "-o", "data.h5", "--reference", status=2).stderr
    assert "/mask" in qprobe.read(qprobe.folder / "data.h5")


@pytest.mark.parametrize(("name", "status"), [("lock", 2), ("work/notes", 2), ("partial", 0)])
def test_a_file_of_the_users_beside_the_output_is_kept(qprobe, name, status):
    notes = qprobe.folder / f"data.h5.{name}"
    notes.parent.mkdir(exist_ok=True)
    notes.write_text("my notes")
    qprobe("sweep", LAB, "-o", "data.h5", status=status)
    assert notes.read_text() == "my notes"


@pytest.mark.parametrize(
    "result", sorted(LAB.parents[1].glob("*/result.h5")), ids=lambda path: path.parent.name
)
def test_a_result_is_replaced_whichever_release_wrote_it(qprobe, result):
    shutil.copy(result, qprobe.folder)
    for _ in range(2):
        qprobe("reconstruct", result.with_name("data.h5"), "-o", "result.h5")
    assert (qprobe.folder / "result.h5").read_bytes() != result.read_bytes()


def test_runs_into_one_folder_take_turns(qprobe):
    for attempt in range(5):
        command = qprobe.command("run", LAB, "-o", f"out{attempt}", "-q")
        options = {"cwd": qprobe.folder, "env": qprobe.environment, "stderr": subprocess.PIPE, "text": True}
        for process in [subprocess.Popen(command, **options) for _ in range(3)]:
            message = process.communicate()[1]
            assert process.returncode == 0 or "another job" in message, message
        assert "/order2/sectors" in qprobe.read(qprobe.folder / f"out{attempt}/result.h5")
