"""Stated biases cover what finite couplings do, without overstating it, and warn when it matters."""

import random

import numpy as np
import pytest
from dense import all_sectors
from random_models import Model

CHAIN = """
[matter]
site = "spin"
lattice = { shape = [8], periodic = true }
on_bonds = "-Z(i)*Z(j)"
on_sites = "-1.5*X(i) + 0.1*Z(i)"
[state]
kind = "ground"
[protocol]
"""
OSCILLATORS = """
[matter]
site = "boson"
levels = 14
lattice = { shape = [2] }
on_bonds = "(q(i) - q(j))^2/2"
on_sites = "p(i)^2/2 + q(i)^2/4 + q(i)^4/60"
[state]
kind = "ground"
[protocol]
"""
SPIN_ONE = """
[matter]
site = "spin"
spin = 1
lattice = { shape = [3] }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
on_sites = "0.4*Sx(i) + 0.3*Sz(i)^2"
[state]
kind = "thermal"
beta = 0.7
[protocol]
"""
ENTROPY = 'kind = "entropy"\nregion = [0]\ntimes = [0.0]\n'
SPECTRUM = """
kind = "correlators"
operators = ["q(i)"]
region = "all"
order = 2
delays = [{ from = 0, to = 8, count = 33 }]
spectrum = { omega = [0.5, 0.8, 1.2, 1.6], broadening = 0.5, q = [0.0, "pi"] }
"""


def with_coupling(qprobe, text, coupling, *flags):
    return qprobe.run(text, "--set", f"protocol.coupling={coupling}", *flags)


def assert_fair(stated, deviation, most, name=""):
    """No deviation exceeds its bias, and the largest bias is within a factor of the largest deviation."""
    known = np.isfinite(deviation)
    assert (deviation[known] <= stated[known] + 1e-8).all(), name
    assert stated[known].max() < most * deviation[known].max(), name


def test_biases_of_random_models_cover_their_deviations_from_dense_matrices(qprobe):
    ratios = []
    for seed in range(30):
        rng = random.Random(f"bias {seed}")
        model = Model(rng, qprobe.folder, 16, ["spin", "electron", "boson", "boson"])
        order, weakest = rng.randint(1, 4), round(10 ** rng.uniform(-2, -0.7), 4)
        model.file["protocol"] = {
            "kind": "correlators",
            "operators": [model.probed()],
            "order": order,
            "times": [sorted((model.number(0, 2) for _ in range(order)), reverse=True) for _ in range(2)],
            "coupling": [weakest * n for n in range(1, rng.choice([1, 1, 2, 3]) + 1)],
        }
        result = qprobe.run(model.text()).result
        exact = all_sectors(model, model.h, model.rho, result, order)
        deviation, stated = abs(result[f"/order{order}/sectors"] - exact), result[f"/order{order}/bias"]
        assert (deviation <= stated + 1e-8).all(), model.text()
        if deviation.max() > 1e-7:
            ratios.append(stated.max() / deviation.max())
    assert len(ratios) >= 10 and np.median(ratios) < 5 and max(ratios) < 100


@pytest.mark.parametrize(
    ("coupling", "warned"), [("0.001", False), ("[0.002, 0.004]", False), ("0.03", True)]
)
def test_a_sum_over_many_spins_is_not_given_the_bias_of_its_extreme_state(qprobe, coupling, warned):
    text = CHAIN + 'kind = "correlators"\noperators = ["sum(k, (-1)^k*Z(k))"]\norder = 4\n'
    out = with_coupling(qprobe, text + "times = [[1.5, 1.0, 0.5, 0.0]]", coupling, "--reference")
    sectors, strings = (
        abs(out.result[f"/order4/{name}"] - out.result[f"/reference/order4/{name}"])
        for name in ("sectors", "strings")
    )
    assert_fair(out.result["/order4/bias"], sectors, 100)
    assert (strings <= out.result["/order4/strings_bias"]).all()
    assert ("may bias" in out.stderr) == warned


def test_a_large_operator_does_not_hide_the_bias_of_a_small_one(qprobe):
    operators = 'operators = ["100*Z(0)", "sum(k, Z(k))/1000"]\ntuples = [[0, 0], [1, 1]]\n'
    text = CHAIN + f'kind = "correlators"\n{operators}order = 2\ntimes = [[0.5, 0.0]]'
    assert "may bias the sectors" in with_coupling(qprobe, text, 30).stderr


@pytest.mark.parametrize(
    ("text", "couplings"),
    [
        (OSCILLATORS + ENTROPY + "order = 2", {"0.15": False, "0.004": True, "[0.2, 0.4]": False}),
        (OSCILLATORS + ENTROPY + "order = 4", {"0.05": False, "[0.01, 0.02]": True}),
        (SPIN_ONE + ENTROPY.replace("[0]", "[0, 1]") + "order = 2", {"0.5": False, "0.01": True}),
    ],
    ids=["bosons at order 2", "bosons at order 4", "spins"],
)
def test_every_entropy_carries_its_bias_and_its_flag_heeds_it(qprobe, text, couplings):
    unbiased = qprobe.run(text)
    assert unbiased.stderr == ""
    names = [path.removesuffix("_error") for path in unbiased.result if path.endswith("_error")]
    for coupling, trusted in couplings.items():
        out = with_coupling(qprobe, text, coupling)
        for name in names:
            assert_fair(out.result[f"{name}_bias"], abs(out.result[name] - unbiased.result[name]), 300, name)
            assert out.result.get(f"{name}_trusted", trusted) == trusted, (name, coupling)
        assert ("may bias" in out.stderr) == ("not trusted" in out.stdout) == (not trusted)
        assert "(bias " in out.stdout or trusted


def test_a_large_bias_does_not_excuse_a_covariance_matrix_that_fits_no_state(qprobe):
    out = with_coupling(qprobe, OSCILLATORS + ENTROPY + "order = 2", 0.3)
    assert out.result["/entropy/mode_spectrum"][0, 0] < -0.01
    assert "fits no state" in out.stderr


def test_shot_noise_that_dwarfs_a_bias_silences_its_warning(qprobe):
    text = OSCILLATORS + ENTROPY + "order = 2\n"
    assert "may bias" in with_coupling(qprobe, text, 0.03).stderr
    assert "may bias" not in with_coupling(qprobe, text + "shots = 100_000", 0.03).stderr
    assert "may bias" in with_coupling(qprobe, text + "shots = 1e13", 0.03).stderr


def test_spectra_and_connected_sectors_carry_their_bias(qprobe):
    text = (OSCILLATORS + SPECTRUM + "connected = true").replace("levels = 14", "levels = 8")
    text = text.replace('"ground"', '"thermal"\nbeta = 2.5').replace("q(i)^4/60", "q(i)^4/60 + 0.2*q(i)")
    unbiased = qprobe.run(text)
    assert "may bias" not in unbiased.stderr
    names = ["/spectrum/sectors", "/spectrum/structure_factor", "/spectrum/beta", "/order2/connected"]
    for coupling, warned in [(0.001, False), (0.05, True)]:
        out = with_coupling(qprobe, text, coupling)
        for name in [*names, "/order2/slot_sectors"]:
            with np.errstate(invalid="ignore"):  # beta can be infinite
                deviation = abs(out.result[name] - unbiased.result[name])
            if "beta" in name:  # much of the bias cancels in a ratio, which the stated one cannot know
                assert np.isfinite(deviation).any() and not (deviation > out.result[f"{name}_bias"]).any()
            else:
                assert_fair(out.result[f"{name}_bias"], deviation, 100, name)
        assert [f"{name}_bias" in out.stderr for name in names] == [warned] * 4


@pytest.mark.parametrize(("coupling", "warned"), [("0.002", False), ("0.1", True)])
def test_always_on_coupling_to_a_sum_over_many_spins(qprobe, coupling, warned):
    text = (
        CHAIN + 'kind = "always-on"\noperators = ["sum(k, (-1)^k*Z(k))"]\norder = 2\nduration = 1.0\nbins = 2'
    )
    unbiased, out = qprobe.run(text), with_coupling(qprobe, text, coupling)
    deviation = abs(out.result["/order2/sectors"] - unbiased.result["/order2/sectors"])
    assert_fair(out.result["/order2/bias"], deviation, 200)
    assert ("may bias" in out.stderr) == warned and unbiased.stderr == ""
