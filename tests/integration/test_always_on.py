"""Deconvolution of always-on coupling against bin averages of dense matrices."""

import math
import shutil

import h5py
import numpy as np
import pytest
from dense_time import CHAIN, MATTER, Grid, box, window_signal

DURATION = 1.5


def run_file(order, bins, operators=("Z(1)",), extra=""):
    return f"""{MATTER}
kind = "always-on"
operators = {list(operators)}
order = {order}
duration = {DURATION}
bins = {bins}
{extra}
"""


def bin_averages(result, order, bins):
    edges = np.linspace(0, DURATION, bins + 1)
    grid = Grid(edges)
    operators = [CHAIN.op(text) for text in result["/operators"]]

    def average(sample, row):
        volume = edges[1] ** order / math.prod(map(math.factorial, np.bincount(sample)))
        return grid.sectors([operators[a] for a in row], [box(*edges[i : i + 2]) for i in sample]) / volume

    samples, tuples = result[f"/order{order}/bins"], result[f"/order{order}/tuples"]
    return np.array([[average(sample, row) for row in tuples] for sample in samples])


def largest_error(result, order, bins):
    return np.nanmax(abs(result[f"/order{order}/sectors"] - bin_averages(result, order, bins)))


@pytest.mark.parametrize(("order", "bins"), [(1, 1), (1, 7), (2, 1), (2, 5)])
def test_all_but_the_commutator_inside_a_bin_is_resolved(qprobe, order, bins):
    result = qprobe.run(run_file(order, bins)).result
    samples = [row for row in np.ndindex(*[bins] * order) if list(row) == sorted(row, reverse=True)]
    np.testing.assert_allclose(result[f"/order{order}/times"], (np.array(samples) + 0.5) * DURATION / bins)
    unresolved = [[False] if order == 1 else [False, row[0] == row[1]] for row in samples]
    assert np.isnan(result[f"/order{order}/sectors"][:, 0]).tolist() == unresolved
    assert largest_error(result, order, bins) < 1e-7


def test_order_three(qprobe):
    result = qprobe.run(run_file(3, 4)).result
    assert largest_error(result, 3, 4) < 1e-7
    for (i, j, k), values in zip(result["/order3/bins"], result["/order3/sectors"][:, 0], strict=True):
        resolved = [j > k or i == 0, j > k, False, i > j > k]
        assert (~np.isnan(values)).tolist() == resolved, (i, j, k)


def test_several_operators_give_every_tuple(qprobe):
    result = qprobe.run(run_file(2, 2, ["Z(1)", "X(0) + 2*Y(2)"])).result
    assert result["/order2/tuples"].tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    sectors = result["/order2/sectors"]
    assert np.isfinite(sectors[..., 0]).all() and np.isfinite(sectors[1]).all()
    assert largest_error(result, 2, 2) < 1e-7
    np.testing.assert_allclose(result["/order2/strings"][1], sectors[1] @ [[1, 1], [1, -1]], atol=1e-14)


def test_the_coupling_never_switches_off_and_signals_are_those_of_the_settings(qprobe):
    data = qprobe.run(run_file(2, 3)).data
    strengths = abs(data["/always_on/coupling"][..., 0])
    assert (strengths > 0).all() and (strengths == strengths[:, :1]).all()
    edges = np.linspace(0, DURATION, 4)
    profiles = [lambda t, i=i: box(*edges[i : i + 2])(t) / edges[1] for i in (2, 1, 0)]
    exact = window_signal(data, "/always_on", -1, profiles, edges)
    assert data["/always_on/signal"][0, 0, -1] == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize(("order", "coupling"), [(2, "0.1"), (2, "[0.1, 0.2, 0.3]"), (3, "0.05")])
def test_bias_covers_what_chosen_couplings_leave(qprobe, order, coupling):
    result = qprobe.run(run_file(order, 3, extra=f"coupling = {coupling}")).result
    error = largest_error(result, order, 3)
    assert 1e-9 < error < np.nanmax(result[f"/order{order}/bias"]) < 0.1


def test_too_strong_a_coupling_is_reported(qprobe):
    assert "may bias" in qprobe.run(run_file(2, 2, extra="coupling = 5")).stderr


def test_errors_match_the_scatter_under_shots(qprobe):
    exact = qprobe.run(run_file(2, 4))
    deviations = []
    for seed in range(6):
        qprobe("sample", exact.folder / "data.h5", "--shots", 100000, "--seed", seed, "-o", f"noisy{seed}.h5")
        qprobe("reconstruct", f"noisy{seed}.h5", "-o", f"result{seed}.h5")
        noisy = qprobe.read(qprobe.folder / f"result{seed}.h5")
        deviations.append(
            abs(noisy["/order2/sectors"] - exact.result["/order2/sectors"]) / noisy["/order2/error"]
        )
    assert 0.75 < np.sqrt(np.nanmean(np.square(deviations))) < 1.25


def test_typicality_enters_the_errors(qprobe):
    free_spins = """
[matter]
site = "spin"
lattice = { shape = [11] }
on_sites = "0.2*X(i)"
[state]
kind = "thermal"
beta = 1.0
vectors = 6
[protocol]
"""
    result = qprobe.run(run_file(1, 3, ["X(1)"], "coupling = [0.01]").replace(MATTER, free_spins)).result
    assert (result["/order1/error"] > 1e-3).all() and (result["/order1/error"] < 0.03).all()
    assert (abs(result["/order1/sectors"] + np.tanh(0.2)) < 4 * result["/order1/error"]).all()


@pytest.mark.parametrize(
    ("lost", "resolved"), [(slice(None, None, 7), 9), (slice(24, None), 0), (slice(None), 0)]
)
def test_missing_signals_leave_nan_and_never_a_wrong_number(qprobe, lost, resolved):
    path = shutil.copy(qprobe.run(run_file(2, 3)).folder / "data.h5", qprobe.folder / "gaps.h5")
    with h5py.File(path, "r+") as file:
        file["/always_on/signal"][0, 0, lost] = np.nan
    qprobe("reconstruct", path, "-o", "gaps_result.h5")
    result = qprobe.read(qprobe.folder / "gaps_result.h5")
    errors = abs(result["/order2/sectors"] - bin_averages(result, 2, 3))
    assert np.isfinite(errors).sum() == resolved
    assert not (errors > 1e-5).any()


@pytest.mark.parametrize(
    ("order", "bins", "words"),
    [(2, 65, "at most 64"), (3, 1000, "at most 19"), (4, 2, "order"), (2, 0, "bin")],
)
def test_limits_are_refused(qprobe, order, bins, words):
    assert words in qprobe.refusal(run_file(order, bins))
