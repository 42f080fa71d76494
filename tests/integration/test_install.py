"""An installed qprobe works after it is moved, and a program outside the tree builds on it."""

import re
import shutil
import subprocess

import conftest
import pytest

BUILD = conftest.PROGRAM.parents[1]
pytestmark = pytest.mark.skipif(
    not (BUILD / "CMakeCache.txt").exists(), reason="QPROBE is not in a build tree"
)


def cached(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]


def cmake(*arguments):
    process = subprocess.run([cached("CMAKE_COMMAND"), *arguments], capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    cmake("--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def field_scan(prefix, tmp_path_factory):
    source = shutil.copytree(prefix / "share/qprobe/examples/cpp", tmp_path_factory.mktemp("outside") / "cpp")
    same = ["CMAKE_CXX_COMPILER", "CMAKE_CXX_FLAGS", "CMAKE_GENERATOR"]
    options = [f"-DCMAKE_PREFIX_PATH={prefix}", *(f"-D{name}={cached(name)}" for name in same)]
    cmake("-S", source, "-B", source / "build", *options)
    cmake("--build", source / "build")
    return source / "build/field_scan"


def test_only_the_public_header_is_installed_and_nothing_names_the_checkout(prefix):
    assert [path.name for path in (prefix / "include").rglob("*.hpp")] == ["qprobe.hpp"]
    for path in prefix.rglob("*.cmake"):
        assert str(conftest.ROOT) not in path.read_text()


def test_the_moved_program_runs_its_example(qprobe, prefix, monkeypatch):
    monkeypatch.setattr(conftest, "PROGRAM", prefix / "bin/qprobe")
    output = qprobe.run(prefix / "share/qprobe/examples/ising_quench.toml", "--reference", ranks=2)
    exact = output.data["/reference/order3/sectors"]
    assert output.result["/order3/sectors"] == pytest.approx(exact, abs=1e-8)


# One rank starts and stops SLEPc twice. Of three, two share a communicator and the second of them prints.
@pytest.mark.parametrize("ranks", [1, 3])
def test_the_interface_gives_what_the_program_gives(qprobe, field_scan, monkeypatch, ranks):
    run_file = qprobe.root / "examples/ising_quench.toml"
    expected = {
        field: qprobe.run(run_file, "--set", f"parameters.h={field}").result["/order3/sectors"][0, 0, 0].real
        for field in ("0.5", "1.5")
    }
    monkeypatch.setattr(conftest, "PROGRAM", field_scan)
    qprobe.environment["PETSC_OPTIONS"] = "-eps_type krylovschur"
    printed = re.findall(r"h = (\S+): (\S+)", qprobe(run_file, "scan", ranks=ranks).stdout)
    assert {field: float(value) for field, value in printed} == pytest.approx(expected, abs=1e-8)


def test_the_interface_throws_bad_input_on_every_rank(qprobe, field_scan, monkeypatch):
    text = (qprobe.root / "examples/ising_quench.toml").read_text().replace("on_bonds", "on_bond")
    monkeypatch.setattr(conftest, "PROGRAM", field_scan)
    assert "on_bond" in qprobe(qprobe.write(text), "scan", ranks=3, status=2).stderr


@pytest.mark.parametrize(
    "launcher",
    [
        {},
        {"MPI_LOCALNRANKS": "2"},
        {"SLURM_STEP_TASKS_PER_NODE": "16(x3),2(x2),8", "SLURM_NODEID": "4"},
    ],
)
def test_teams_on_one_node_share_its_memory(qprobe, field_scan, monkeypatch, launcher):
    text = (qprobe.root / "examples/ising_quench.toml").read_text().replace("[10]", "[28]")
    monkeypatch.setattr(conftest, "PROGRAM", field_scan)
    qprobe.environment |= {"SLURM_MEM_PER_NODE": "400", **launcher}
    # Under mpirun each of the two ranks is a team.
    message = qprobe(qprobe.write(text), "scan", ranks=1 if launcher else 2, status=2).stderr
    assert "200 MiB is available" in message
