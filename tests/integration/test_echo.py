"""Two-dimensional spectra: the spinon echo, its figures, and the benchmark's SciPy script."""

import json
import re
import runpy
import subprocess
import sys

import numpy as np
import pytest
import qprobe as package
from conftest import ROOT, Program
from test_figures import FIXTURES, assert_legible

EXAMPLE = ROOT / "examples/spinon_echo.toml"


def python(qprobe, *arguments):
    environment = {**qprobe.environment, "PYTHONPATH": str(ROOT / "python")}
    command = [sys.executable, "-B", *map(str, arguments)]
    process = subprocess.run(command, cwd=qprobe.folder, env=environment, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return process.stdout


@pytest.fixture(scope="module")
def echo(tmp_path_factory):
    return Program(tmp_path_factory.mktemp("echo")).run(EXAMPLE, "--set", "matter.lattice.shape=[8]").folder


def test_the_example_agrees_with_its_closed_form(qprobe, echo):
    printed = python(qprobe, EXAMPLE.with_suffix(".py"), echo, "-o", "echo.png")
    signal, spectrum = map(float, re.findall(r"deviation is (\S+)", printed))
    # The delays end where the window is still 0.009, which the closed form of the spectrum knows nothing of.
    assert signal < 1e-8 and spectrum < 0.009
    assert (qprobe.folder / "echo.png").stat().st_size > 10_000


def test_the_figure_shows_the_response_and_names_its_quadrants(echo):
    figure = package.plot(package.load(echo), "response")
    assert_legible(figure)
    real, imaginary = (axes for axes in figure.axes if axes.get_title())
    assert "Re" in real.get_title() and r"\chi^{(3)}" in imaginary.get_title()
    heights = {text.get_text(): text.get_position()[1] for text in imaginary.texts}
    assert heights["rephasing"] < 0.5 < heights["non-rephasing"]

    example = runpy.run_path(str(EXAMPLE.with_suffix(".py")))
    latest, earliest = np.linspace(0, 5, 101), np.linspace(-5, 5, 201)
    shapes = (example["line_shape"](omega, 0.22) for omega in (latest, earliest))
    exact = example["closed_form"](package.load(echo).parameters, *shapes).T
    for axes, part in ((real, exact.real), (imaginary, exact.imag)):
        drawn = np.reshape(axes.collections[0].get_array(), part.shape)
        np.testing.assert_allclose(drawn, part, atol=0.009 * np.abs(exact).max())


def test_the_response_of_one_spin_absorbs_at_its_frequency(qprobe):
    run_file = """
[matter]
site = "spin"
lattice = { shape = [1] }
on_sites = "-Z(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["X(0)"]
order = 2
delays = [{ from = 0, to = 30, count = 151 }]
spectrum = { omega = [-2, 2], broadening = 0.2 }
"""
    figure = package.plot(package.load(qprobe.run(run_file).folder), "response")
    # The response is 2 sin 2t, so its imaginary part peaks at half the area of the window in both directions.
    peak = np.sqrt(np.pi / 2) / 0.2
    np.testing.assert_allclose(figure.axes[1].lines[0].get_ydata(), [-peak, peak], rtol=1e-5)


@pytest.mark.parametrize(("delays", "panels"), [("G, G", 8), ("G, G, G", 16)])
def test_the_parts_of_every_sector_are_legible(qprobe, delays, panels):
    grids = delays.replace("G", "{from=0, to=1, count=4}")
    changes = [
        f"order={delays.count('G') + 1}",
        f"delays=[{grids}]",
        "spectrum.omega.count=9",
    ]
    flags = [word for change in changes for word in ("--set", f"protocol.{change}")]
    result = package.load(qprobe.run(EXAMPLE, "--set", "matter.lattice.shape=[4]", *flags).folder)
    figure = package.plot(result, "spectrum-parts")
    assert_legible(figure)
    assert sum(bool(axes.get_title()) for axes in figure.axes) == panels
    assert figure.axes[0].get_ylabel() == rf"$\omega_{delays.count('G')}$"


def test_the_parts_over_one_frequency_are_curves():
    figure = package.plot(package.load(FIXTURES / "spectrum"), "spectrum-parts")
    assert_legible(figure)
    assert ["Im" in axes.get_ylabel() for axes in figure.axes] == [False, True, False, True]


@pytest.mark.parametrize("name", ["map2", "echo", "all_pairs"])
def test_the_benchmark_compares_like_with_like(qprobe, name):
    output = qprobe.run(ROOT / f"bench/workloads/{name}.toml", "--set", "matter.lattice.shape=[6]")
    report = json.loads(python(qprobe, ROOT / "bench/scipy_peer.py", name, output.folder / "result.h5"))
    assert report["difference"] < 1e-7
