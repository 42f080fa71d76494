"""The Python package: labels, stacking, figures and installation."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import qprobe as package
from scipy.special import jv

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures/format1"
MODEL = """
[parameters]
U = 1.0
V = 0.0
w = { uniform = [-1.0, 1.0], seed = 1 }
[matter]
site = "spin"
lattice = { shape = [4] }
on_bonds = "U*Z(i)*Z(j) + V*X(i)*Y(j)"
on_sites = "0.7*X(i) + w[i]*Z(i)"
[state]
kind = "product"
pattern = "u+d"
[protocol]
kind = "correlators"
"""
PAIR = MODEL + 'operators = ["Z(1)", "X(2)"]\n'


def test_delays_become_axes_and_sectors_and_tuples_get_names(qprobe):
    delays = "delays = [{ from = 0, to = 0.4, count = 5 }, [0.7, 0.1, 0.2]]"
    output = qprobe.run(f"{PAIR}order = 3\nstart = 0.1\n{delays}", "--reference")
    result = package.load(output.folder)
    sectors = result.order3.sectors
    assert sectors.dims == ("delay1", "delay2", "tuple", "sector")
    chosen = sectors.sel(delay1=0.3, delay2=0.1, tuple="X(2), Z(1), X(2)", sector="01")
    assert chosen.item() == output.result["/order3/sectors"][3 * 3 + 1, 0b101, 0b01] != 0
    assert (chosen.start, chosen.operator2) == (0.1, "Z(1)")
    assert chosen.time1.item() == pytest.approx(0.5)
    difference = sectors - result["reference/order3"].sectors
    assert difference.shape == sectors.shape and abs(difference).max() < 1e-8
    assert package.load(output.folder / "data.h5").order3.signal.dims == (
        "delay1",
        "delay2",
        "tuple",
        "setting",
    )
    assert "order3 (" in repr(result)
    with pytest.raises(AttributeError, match="order3"):
        _ = result.order2
    assert package.plot(result).axes[0].get_xlabel() == "delay $t_2 - t_3$"


def test_samples_off_a_grid_keep_their_axis(qprobe):
    output = qprobe.run(f"{PAIR}order = 2\ntimes = [[1.5, 0.7], [2.0, 1.0], [2.0, 0.7]]")
    sectors = package.load(output.folder).order2.sectors
    assert sectors.dims == ("sample", "tuple", "sector")
    assert sectors.delay1.values.tolist() == [0.8, 1.0, 1.3]


def test_a_scan_stacks_along_parameters_and_seeds(qprobe):
    run_file = qprobe.write(f"{PAIR}order = 2\nstart = 0.0\ndelays = [[0.5, 1.0]]")
    outputs = {}
    for u, seed in [(2, 5), (1, 5), (1, 3)]:
        keys = [f"parameters.U={u}", f"parameters.V={u / 2}", f"parameters.w.seed={seed}"]
        outputs[u, seed] = qprobe.run(run_file, *itertools.chain(*(("--set", key) for key in keys)))
    scan = package.load(qprobe.folder / "out*/result.h5")
    sectors = scan.order2.sectors
    assert sectors.dims == ("U", "w_seed", "delay1", "tuple", "sector")
    for (u, seed), output in outputs.items():
        np.testing.assert_array_equal(sectors.sel(U=u, w_seed=seed), output.result["/order2/sectors"])
        assert u / 2 == sectors.sel(U=u, w_seed=seed).V
    assert sectors.sel(U=2, w_seed=3).isnull().all()
    np.testing.assert_array_equal(scan.parameters.w.sel(U=1, w_seed=3), outputs[1, 3].result["/parameters/w"])
    assert package.load(outputs[1, 5].folder, outputs[1, 3].folder).order2.w_seed.values.tolist() == [3, 5]
    np.testing.assert_allclose(package.average(scan).order2.sectors, sectors.mean("w_seed"))
    assert [text.get_text() for text in package.plot(scan).legends[0].get_texts()] == ["U = 1", "U = 2"]


def test_files_that_no_parameter_tells_apart_stack_by_name(qprobe):
    one = qprobe.run(f"{PAIR}order = 2\ntimes = [[1.0, 0.5]]")
    two = qprobe.run(f"{PAIR}order = 2\ntimes = [[1.0, 0.5], [2.0, 0.1]]\ntuples = [[1, 0]]")
    sectors = package.load([one.folder, two.folder]).order2.sectors
    assert dict(sectors.sizes) == {"file": 2, "sample": 2, "tuple": 4, "sector": 2}
    assert int(sectors.notnull().sum()) == 8 + 4
    first = sectors.sel(tuple="X(2), Z(1)").isel(sample=0).values
    np.testing.assert_allclose(first[0], first[1], atol=1e-9)


def test_bad_files_are_named(tmp_path):
    result = FIXTURES / "correlators/result.h5"
    with h5py.File(shutil.copy(result, tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 2
    (tmp_path / "cut.h5").write_bytes(result.read_bytes()[:3000])
    h5py.File(tmp_path / "other.h5", "w").close()
    for name, cause in {
        "newer": "upgrade",
        "cut": "damaged",
        "other": "not a file of",
        "no": "no such",
    }.items():
        with pytest.raises(package.QprobeError, match=f"{name}.h5.*{cause}"):
            package.load(tmp_path / f"{name}.h5")
    with pytest.raises(package.QprobeError, match="same kind"):
        package.load(result, FIXTURES / "entropy")
    with pytest.raises(package.QprobeError, match="reconstruct"):
        package.plot(package.load(FIXTURES / "correlators/data.h5"))


@pytest.mark.parametrize(
    ("fixture", "kind", "label"),
    [
        ("correlators", None, r"\langle \{A,B\} \rangle/2"),
        ("spectrum", None, r"S(q,\omega)"),
        ("spectrum", "spectrum", r"\mathcal{F}"),
        ("spectrum", "temperature", r"\beta"),
        ("spectrum", "light-cone", "delay"),
        ("entropy", None, "entropy"),
        ("dephasing", None, r"\Gamma"),
        ("circuit", None, "population"),
        ("always_on", None, "t_2"),
    ],
)
def test_each_kind_of_result_gets_its_figure(tmp_path, fixture, kind, label):
    figure = package.plot(package.load(FIXTURES / fixture), kind)
    assert label in figure.axes[0].get_ylabel()
    figure.savefig(tmp_path / "figure.png", dpi=40)


def test_a_light_cone_draws_the_sectors_by_site_and_time():
    result = package.load(FIXTURES / "spectrum")
    response = [axes for axes in package.plot(result, "light-cone").axes if "[A,B]" in axes.get_title()]
    from_middle = result.order2.sectors.where(result.order2.operator2 == "Z(2)", drop=True)
    drawn = response[0].collections[0].get_array()
    np.testing.assert_array_equal(drawn.ravel(), from_middle.sel(sector="1").imag.values.ravel())


def python(*arguments, cwd, path="", status=0):
    environment = {**os.environ, "PYTHONPATH": str(path)}
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert process.returncode == status, process.stdout + process.stderr
    return process


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_the_installed_package_plots_outside_the_checkout(tmp_path, source):
    checkout, site = tmp_path / "checkout", tmp_path / "site"
    shutil.copytree(
        ROOT / "python", checkout / "python", ignore=shutil.ignore_patterns("build", "*.egg-info")
    )
    offline = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir"]
    if source == "wheel":
        python("-m", "pip", "wheel", *offline, checkout / "python", cwd=tmp_path)
        (target,) = tmp_path.glob("qprobe-*.whl")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]):
            subprocess.run([*git, *step], cwd=checkout, check=True)
        target = f"git+{checkout.as_uri()}#subdirectory=python"
    python("-m", "pip", "install", *offline, "--target", site, target, cwd=tmp_path)
    shutil.rmtree(checkout)
    assert (site / "qprobe/py.typed").exists()

    plot = ["-m", "qprobe", "plot", FIXTURES / "entropy/result.h5", "-o", "figure.png"]
    python(*plot, cwd=tmp_path, path=site)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "nothing for a figure" in python(*plot, "--kind", "circuit", cwd=tmp_path, path=site, status=2).stderr
    )


def test_the_light_cone_example_is_a_bessel_function(qprobe):
    sectors = package.load(qprobe.run(ROOT / "examples/light_cone.toml").folder).order2.sectors
    early = sectors.sel(delay1=slice(0, 15)).sum("sector")
    time, distance = early.delay1.values[:, None], abs(np.arange(81) - 40)
    np.testing.assert_allclose(early, 1j**distance * jv(distance, time) * np.exp(-1j * time), atol=1e-8)
