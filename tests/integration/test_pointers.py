"""Oscillator probes of correlators, against dense matrices."""

import numpy as np
import pytest
from dense import Matter, all_sectors, pure, unitary

BONDS, SITES = "0.3*q(i)*q(j)", "n(i) + 0.05*n(i)*n(i) + 0.2*q(i)"
BOSONS = f"""
[matter]
site = "boson"
levels = 16
lattice = {{ shape = [2] }}
on_bonds = "{BONDS}"
on_sites = "{SITES}"
[state]
kind = "product"
pattern = "10"
[protocol]
kind = "correlators"
probes = "pointer"
"""
SPINS = """
[matter]
site = "spin"
lattice = { shape = [3] }
on_bonds = "X(i)*Y(j) + 0.6*Z(i)*Z(j)"
on_sites = "0.7*X(i)"
[state]
kind = "product"
pattern = "u+d"
[protocol]
kind = "correlators"
probes = "pointer"
"""
MODELS = {
    BOSONS: (Matter("boson", 2, 16), BONDS, SITES, "10"),
    SPINS: (Matter("spin", 3), "X(i)*Y(j) + 0.6*Z(i)*Z(j)", "0.7*X(i)", "u+d"),
}
TIMES = [1.3, 0.8, 0.5, 0.1]


def dense_model(text):
    matter, bonds, sites, pattern = MODELS[text]
    return matter, matter.chain(bonds, sites), pure(matter.product(pattern))


def protocol(operators, order):
    tuples = [[slot % 2 for slot in range(order)], [1] * order]
    return f"operators = {operators}\norder = {order}\ntuples = {tuples}\ntimes = [{TIMES[:order]}]\n"


@pytest.mark.parametrize(
    ("model", "operators", "order", "ranks"),
    [
        (BOSONS, ["q(0)", "p(1)"], 1, 1),
        (BOSONS, ["q(0)", "n(1)"], 3, 3),
        (SPINS, ["Z(0)", "X(2)"], 4, 1),
        (SPINS, ["Z(0) + Z(1)", "X(2)"], 3, 1),
    ],
    ids=["order1", "bosons", "paulis", "sums"],
)
@pytest.mark.parametrize("coupling", ["auto", "weak"])
def test_exact_signals_give_every_sector(qprobe, model, operators, order, ranks, coupling):
    result = qprobe.run(model + protocol(operators, order) + f'coupling = "{coupling}"', ranks=ranks).result
    exact = all_sectors(*dense_model(model), result, order)
    np.testing.assert_allclose(result[f"/order{order}/sectors"], exact, rtol=0, atol=2e-7)


@pytest.mark.parametrize("g", [0.3, 1.1])
def test_signals_are_those_of_real_oscillators(qprobe, g):
    """Each pointer is a mode of its own, which is kicked and then read."""
    data = qprobe.run(SPINS + protocol(["Z(0) + 0.5*Z(1)", "X(2) + Y(1)"], 2) + f"coupling = {g}").data
    matter, h, _ = dense_model(SPINS)
    pointer = Matter("boson", 1, 30)
    kicks = [unitary(np.kron(pointer.op("p(0)"), matter.op(text)), g) for text in data["/operators"]]
    for row, operators in enumerate(data["/order2/tuples"]):
        state, now = np.zeros((30, 30, 8), complex), 0.0
        state[0, 0] = matter.product("u+d")
        for slot in (1, 0):
            state, now = state @ unitary(h, TIMES[slot] - now).T, TIMES[slot]
            state = (state.reshape(30, -1) @ kicks[operators[slot]].T).reshape(state.shape).swapaxes(0, 1)
        for setting, readout in enumerate(data["/order2/readout"]):
            earlier = pointer.op("p(0)" if readout == "x(0)*p(1)" else "q(0)")
            mean = np.einsum("abs,ac,bd,cds", state.conj(), pointer.op("q(0)"), earlier, state, optimize=True)
            assert data["/order2/signal"][0, row, setting] == pytest.approx(mean.real, abs=1e-8)


def test_couplings_follow_the_state_and_not_the_cut(qprobe):
    text = BOSONS + protocol(["q(0)", "p(1)"], 2) + "total_shots = 1e6\n"
    outputs = [qprobe.run(text, "--set", f"matter.levels={levels}") for levels in (16, 30)]
    np.testing.assert_array_equal(*(output.data["/order2/coupling"] for output in outputs))
    np.testing.assert_allclose(*(output.result["/order2/error"] for output in outputs), rtol=0.01)
    data = outputs[0].data
    assert data["/pilot/shots"].sum() == 20_000 and data["/order2/shots"].sum() == 980_000


def test_a_stated_variance_replaces_the_pilot(qprobe):
    text = BOSONS + protocol(["q(0)", "p(1)"], 2) + "total_shots = 1e6\n"
    narrow, wide = (qprobe.run(text + f"variance = {variance}").data for variance in (1, 4))
    assert "/pilot/shots" not in narrow and narrow["/order2/shots"].sum() == 1e6
    np.testing.assert_allclose(narrow["/order2/coupling"], 2 * wide["/order2/coupling"])


def test_errors_and_biases_cover_the_truth(qprobe):
    keys = 'operators = ["q(0)", "p(1)"]\norder = 2\ndelays = [{ from = 0, to = 3, count = 16 }]\n'
    keys += "tuples = [[0, 1]]\n"
    result = qprobe.run(BOSONS + keys + "total_shots = 1e8").result
    deviation = abs(result["/order2/sectors"] - all_sectors(*dense_model(BOSONS), result, 2))
    assert result["/order2/error"].max() < 0.03
    assert np.mean(deviation < 2 * result["/order2/error"] + result["/order2/bias"]) > 0.9
    assert 0.7 < np.sqrt(np.mean((deviation / result["/order2/error"]) ** 2)) < 1.5


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('window = { shape = "box", width = 0.1 }', "instantaneous"),
        ("variance = -1", "positive variance"),
        ("variance = [1, 2, 3]", "repeats evenly"),
    ],
)
def test_senseless_requests_are_refused(qprobe, keys, words):
    assert words in qprobe.refusal(BOSONS + protocol(["q(0)", "p(1)"], 2) + keys)
