"""Finite windows against time-ordered integrals of dense matrices."""

import numpy as np
import pytest
from dense import Matter, pure
from dense_time import CHAIN, MATTER, Grid, box, gauss, window_signal

OPERATORS = ["Z(1)", "X(2)", "Y(0)"]


def run_file(shape, width, times, extra=""):
    return f"""{MATTER}
kind = "correlators"
operators = {OPERATORS}
order = {len(times)}
tuples = [{list(range(len(times)))}]
times = [{times}]
window = {{ shape = "{shape}", width = {width} }}
{extra}
"""


def profiles_and_edges(shape, width, times):
    if shape == "gaussian":
        return [gauss(t, width) for t in times], np.add.outer(times, width * np.arange(-9, 10, 3)).ravel()
    boxes = [box(t - width / 2, t + width / 2) for t in times]
    edges = np.add.outer(times, [-width / 2, width / 2]).ravel()
    return [lambda t, inside=inside: inside(t) / width for inside in boxes], edges


def exact_sectors(shape, width, times):
    profiles, edges = profiles_and_edges(shape, width, times)
    return Grid(edges).sectors([CHAIN.op(a) for a in OPERATORS[: len(times)]], profiles, in_any_order=True)


@pytest.mark.parametrize(
    ("shape", "width", "times"),
    [
        ("box", 0.2, [1.3, 0.8, 0.3]),
        ("box", 0.6, [0.9, 0.7, 0.5]),  # all three overlap
        ("box", 0.5, [0.4, 0.4]),  # the same window twice
        ("box", 0.8, [1.0, 0.1]),  # opens before 0
        ("box", 1e-4, [40.0, 0.5]),  # short, after a long idle time
        ("gaussian", 0.3, [0.2]),
        ("gaussian", 0.02, [1.0, 0.4]),
        ("gaussian", 0.15, [0.6, 0.4, 0.0]),  # overlapping, and before 0
    ],
)
def test_sectors_are_window_averages(qprobe, shape, width, times):
    result = qprobe.run(run_file(shape, width, times)).result
    exact = exact_sectors(shape, width, times)
    assert abs(exact).max() > 0.01
    np.testing.assert_allclose(result[f"/order{len(times)}/sectors"][0, 0], exact, rtol=0, atol=1e-7)


@pytest.mark.parametrize(("shape", "width"), [("box", 0.5), ("gaussian", 0.1)])
def test_signals_are_those_of_the_recorded_settings(qprobe, shape, width):
    times = [0.4, 0.1]
    data = qprobe.run(
        run_file(shape, width, times, 'probes = "single"\ncoupling = [0.4, 0.9]\ntolerance = 1e-12')
    ).data
    for setting in (0, -1):
        exact = window_signal(data, "/order2", setting, *profiles_and_edges(shape, width, times))
        assert data["/order2/signal"][0, 0, setting] == pytest.approx(exact, abs=2e-12)


@pytest.mark.parametrize(
    ("shape", "width", "times"),
    [("box", 0.7, [0.2]), ("box", 0.6, [0.9, 0.7, 0.2]), ("gaussian", 0.2, [0.7, 0.3])],
)
def test_a_classical_drive_reads_the_matter_over_its_window(qprobe, shape, width, times):
    result = qprobe.run(run_file(shape, width, times, 'probes = "classical"')).result
    response = result[f"/order{len(times)}/sectors"][0, 0, -1]
    assert response == pytest.approx(exact_sectors(shape, width, times)[-1], abs=1e-7)


def test_a_window_lost_in_the_rounding_of_its_time_is_refused(qprobe):
    assert "instantaneous" in qprobe.refusal(run_file("box", 1e-17, [1.0, 0.5]))


def test_a_window_leads_out_of_the_charge_sector(qprobe):
    text = """
[matter]
site = "spin"
lattice = { shape = [5], periodic = false }
on_bonds = "X(i)*X(j) + Y(i)*Y(j) + 0.5*Z(i)*Z(j)"
[state]
kind = "product"
pattern = "udd"
[protocol]
kind = "correlators"
operators = ["X(2)"]
order = 2
times = [[0.9, 0.3]]
window = { shape = "gaussian", width = 0.05 }
"""
    chain = Matter("spin", 5)
    profiles, edges = profiles_and_edges("gaussian", 0.05, [0.9, 0.3])
    grid = Grid(edges, chain.chain("X(i)*X(j) + Y(i)*Y(j) + 0.5*Z(i)*Z(j)"), pure(chain.product("udd")))
    exact = grid.sectors([chain.op("X(2)")] * 2, profiles, in_any_order=True)
    np.testing.assert_allclose(qprobe.run(text).result["/order2/sectors"][0, 0], exact, rtol=0, atol=1e-7)


def test_settings_that_differ_in_their_readout_share_an_evolution(qprobe):
    output = qprobe.run(run_file("box", 0.2, [1.3, 0.8, 0.3], "coupling = [0.1, 0.2]"))
    assert "8 signals in 2 units" in output.stdout
