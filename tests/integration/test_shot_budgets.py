"""`total_shots` against equal shares of the same budget."""

import hashlib

import numpy as np
import pytest

OSCILLATORS = """
[matter]
site = "boson"
levels = 8
lattice = { shape = [3] }
on_bonds = "(q(i) - q(j))^2/4"
on_sites = "p(i)^2/2 + 0.15*q(i)^2"
[state]
kind = "ground"
[protocol]
"""
ECHO = """
[matter]
site = "spin"
lattice = { shape = [4] }
on_bonds = "0.1*(X(i)*X(j) + Y(i)*Y(j) - 2*Z(i)*Z(j))"
on_sites = "0.1*Z(i)"
[state]
kind = "product"
pattern = "+"
[protocol]
kind = "dephasing"
operators = ["sum(k, X(k)/(1 + k))"]
theta = "pi/2"
coupling = 0.9
pulses = [{ time = 0.7, axis = "X(0)", angle = "pi" }]
times = [3.0, 6.0]
"""


def sampled(qprobe, data, flag, shots, seed=0):
    qprobe("sample", data, flag, shots, "--seed", seed, "-o", "noisy.h5", "--force")
    qprobe("reconstruct", "noisy.h5", "-o", "result.h5")
    return qprobe.read(qprobe.folder / "result.h5")


def signal_count(data):
    return sum(values.size for path, values in data.items() if path.endswith("/signal"))


@pytest.mark.parametrize(
    ("protocol", "error"),
    [
        ('kind = "entropy"\nregion = [0, 1]\norder = 2\ntimes = [0.0]', "/entropy/covariance_error"),
        ('kind = "entropy"\nregion = [0]\norder = 4\ntimes = [0.0]', "/entropy/covariance_error"),
        (
            'kind = "correlators"\noperators = ["q(0)", "p(1)"]\norder = 2\ntimes = [[0.5, 0.0]]',
            "/order2/error",
        ),
    ],
    ids=["entropy at order 2", "entropy at order 4", "correlators"],
)
def test_a_budget_beats_equal_shares_for_bosons(qprobe, protocol, error):
    exact = qprobe.run(OSCILLATORS + protocol)
    data = exact.folder / "data.h5"
    for shots in (10**4, 10**6, 10**8):
        equal = sampled(qprobe, data, "--shots", shots)[error]
        shared = sampled(qprobe, data, "--total-shots", shots * signal_count(exact.data))[error]
        assert np.linalg.norm(shared) < 0.85 * np.linalg.norm(equal), shots


def test_readouts_that_only_unwrap_the_phase_take_little_and_still_unwrap_it(qprobe):
    exact = qprobe.run(ECHO)
    data, phi = exact.folder / "data.h5", exact.result["/dephasing/phi"]
    asked = exact.data["/dephasing/requested"] == 1
    assert asked.mean() < 0.15 and abs(phi).max() > np.pi
    equal = sampled(qprobe, data, "--shots", 200_000 // signal_count(exact.data))
    for seed in range(5):
        shared = sampled(qprobe, data, "--total-shots", 200_000, seed)
        assert (abs(shared["/dephasing/phi"] - phi) < 5 * shared["/dephasing/phi_error"]).all()
        assert (shared["/dephasing/gamma_error"] < 0.5 * equal["/dephasing/gamma_error"]).all()
    shots = qprobe.read(qprobe.folder / "noisy.h5")["/dephasing/shots"]
    assert shots.sum() == 200_000 and shots[asked].sum() > 140_000


def test_spins_keep_the_shares_of_the_first_release(qprobe):
    shots = qprobe.run(qprobe.root / "examples/total_shots.toml").data["/order3/shots"]
    assert hashlib.sha256(shots.astype("<i8").tobytes()).hexdigest()[:16] == "4f41e5dc5c452e41"
