"""Sweeps of instantaneous kicks against dense matrices, on each engine and several numbers of ranks."""

import dense
import h5py
import numpy as np
import pytest
from dense_time import CHAIN, MATTER, STATE, H

# site, its keys, sites, levels, bonds, on-site terms, pattern, operators
SYSTEMS = {
    "spin": (
        "spin",
        "",
        4,
        2,
        "Z(i)*Z(j) + 0.4*X(i)*Y(j)",
        "0.7*X(i) + 0.2*i*Z(i)",
        "u+d",
        ["Z(1)", "X(2)*Y(0)"],
    ),
    "leaves its sector": (
        *("spin", "", 5, 2, "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.6*Sz(i)*Sz(j)", "0.1*i*Sz(i)", "udu"),
        ["Sx(0)", "Sy(3) + 0.5", "Sz(1) + Sz(2)"],
    ),
    "spin one": (
        "spin",
        "spin = 1",
        3,
        3,
        "Sx(i)*Sx(j) + Sy(i)*Sz(j)",
        "0.3*Sz(i)^2",
        "ud",
        ["Sx(0)", "Sz(1)^2"],
    ),
    "fermion": (
        *("fermion", "", 5, 2, "(0.8 + 0.6j)*cdag(i)*c(j) + 0.5*n(i)*n(j) + h.c.", "0.2*i*n(i)", "10100"),
        ["n(1)", "1j*cdag(0)*c(3) + h.c.", "c(1)*c(4) + h.c."],
    ),
    "electron": (
        *(
            "electron",
            "",
            3,
            2,
            "-cdag(i,up)*c(j,up) - cdag(i,down)*c(j,down) + h.c.",
            "3*n(i,up)*n(i,down)",
            "u2d",
        ),
        ["n(0)", "Sx(2)"],
    ),
    "boson": (
        "boson",
        "levels = 4",
        3,
        4,
        "-bdag(i)*b(j) + h.c.",
        "n(i)*(n(i) - 1)",
        "102",
        ["n(0)", "q(1)"],
    ),
}
TIMES = "[[1.3, 0.8, 0.3], [0.9, 0.8, 0.3], [0.5, 0.5, -0.2]]"


def system(name, protocol=f"order = 3\ntimes = {TIMES}"):
    """A ring, as a run file and as matrices."""
    site, keys, sites, levels, bonds, on_sites, pattern, operators = SYSTEMS[name]
    text = f"""
        [matter]
        site = "{site}"
        {keys}
        lattice = {{ shape = [{sites}], periodic = true }}
        on_bonds = "{bonds}"
        on_sites = "{on_sites}"
        [state]
        kind = "product"
        pattern = "{pattern}"
        [protocol]
        kind = "correlators"
        operators = {operators}
        {protocol}
    """
    matter = dense.Matter(site, sites, levels)
    return text, (matter, matter.chain(bonds, on_sites, periodic=True), dense.pure(matter.product(pattern)))


@pytest.mark.parametrize("name", SYSTEMS)
def test_sectors_and_reference_equal_the_nested_brackets(qprobe, name):
    text, model = system(name)
    out = qprobe.run(text, "--reference")
    exact = dense.all_sectors(*model, out.result, 3)
    np.testing.assert_allclose(
        out.result["/order3/sectors"], exact, rtol=0, atol=1e-7 if name == "boson" else 1e-9
    )
    np.testing.assert_allclose(out.data["/reference/order3/sectors"], exact, rtol=0, atol=1e-8)
    assert "largest difference from exact" in out.stdout


@pytest.mark.parametrize("probes", ["product", "ghz", "single", "classical"])
@pytest.mark.parametrize("name", ["leaves its sector", "boson"])
def test_each_signal_is_what_its_recorded_setting_gives(qprobe, name, probes):
    text, model = system(name, f'order = 2\ntimes = [[0.9, 0.2], [0.4, 0.4]]\nprobes = "{probes}"')
    data = qprobe.run(text).data
    signal = data["/order2/signal"]
    for index in np.random.default_rng(5).integers(signal.shape, size=(6, 3)):
        assert signal[tuple(index)] == pytest.approx(dense.kick_signal(*model, data, 2, *index), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("spin", ""),
        ("spin", 'probes = "single"'),
        ("fermion", "tuples = [[0, 1, 1], [2, 0, 2]]"),
        ("spin one", 'probes = "classical"\ntuples = [[0, 1, 0]]'),
        ("boson", 'probes = "ghz"\ncoupling = [0.1, 0.25]\ntuples = [[1, 0, 1]]'),
    ],
)
def test_the_engines_agree_signal_by_signal(qprobe, name, keys):
    text, _ = system(name, f"order = 3\ntimes = [[1.3, 0.8, 0.3], [0.5, 0.5, -0.2]]\n{keys}")
    fast, joint = (
        qprobe.run(text, "--engine", engine).data["/order3/signal"] for engine in ("fast", "joint")
    )
    assert np.abs(fast).max() > 1e-4
    np.testing.assert_allclose(fast, joint, rtol=0, atol=1e-9)


@pytest.mark.parametrize("order", [1, 2, 4, 6])
def test_any_order(qprobe, order):
    rng = np.random.default_rng(order)
    times = np.sort(rng.uniform(0, 2, (2, order)))[:, ::-1].tolist()
    text, model = system(
        "spin", f"order = {order}\ntimes = {times}\ntuples = {rng.integers(2, size=(3, order)).tolist()}"
    )
    result = qprobe.run(text).result
    np.testing.assert_allclose(
        result[f"/order{order}/sectors"], dense.all_sectors(*model, result, order), rtol=0, atol=1e-9
    )


def test_a_grid_of_delays_reuses_branches_without_mixing_them_up(qprobe):
    text, model = system("spin", "order = 4\nstart = -0.3\ndelays = [[0.4, 0, 0.2], [0, 0.3], [0.5, 0, 0.3]]")
    result = qprobe.run(text).result
    np.testing.assert_allclose(
        result["/order4/sectors"], dense.all_sectors(*model, result, 4), rtol=0, atol=1e-9
    )


@pytest.mark.parametrize(("ranks", "per_state"), [(2, 1), (2, 2), (3, None), (5, 2), (5, 5)])
def test_ranks_and_groups_change_nothing(qprobe, ranks, per_state):
    text, _ = system("leaves its sector")
    text = text.replace("shape = [5]", "shape = [14]") + "tuples = [[0, 0, 2], [2, 1, 1]]\nshots = 1000"
    alone = qprobe.run(text).data
    spread = qprobe.run(text, *(["--ranks-per-state", per_state] if per_state else []), ranks=ranks).data
    np.testing.assert_array_equal(spread["/order3/signal"], alone["/order3/signal"])


def test_reconstruction_knows_only_the_signals(qprobe):
    text, _ = system("spin")
    ours, theirs = qprobe.run(text), qprobe.run(text, "--set", 'matter.on_sites="0.3*Y(i)"')
    assert np.abs(ours.result["/order3/sectors"] - theirs.result["/order3/sectors"]).max() > 0.1
    with h5py.File(ours.folder / "data.h5", "r+") as file:
        del file.attrs["run_file"], file["state"]
        file["order3/signal"][...] = theirs.data["/order3/signal"]
    qprobe("reconstruct", ours.folder / "data.h5", "-o", "swapped.h5")
    swapped = qprobe.read(qprobe.folder / "swapped.h5")
    np.testing.assert_array_equal(swapped["/order3/sectors"], theirs.result["/order3/sectors"])


@pytest.mark.parametrize(("operator", "warned"), [("q(0)", True), ("n(0)", False)])
def test_a_kick_that_meets_the_boson_cut_is_reported(qprobe, operator, warned):
    text, _ = system("boson", "order = 2\ntimes = [[0.9, 0.2]]")
    out = qprobe.run(text, "--set", f'protocol.operators=["{operator}"]')
    assert ("top level" in out.stderr) == warned


DILUTE = """
[matter]
site = "fermion"
lattice = { shape = [80] }
on_bonds = "-(cdag(i)*c(j) + h.c.)"
sector = { n = 1 }
[state]
kind = "ground"
[protocol]
kind = "correlators"
order = 2
times = [[0.7, 0.0]]
"""


def test_a_pair_operator_on_a_dilute_system_stays_in_small_charge_sectors(qprobe):
    energies, orbitals = np.linalg.eigh(-np.eye(80, k=1) - np.eye(80, k=-1))
    empty = orbitals[[30, 67], 1:]
    wick = np.linalg.det(empty * np.exp(-0.7j * energies[1:]) @ empty.T)
    result = qprobe.run(DILUTE + 'operators = ["c(30)*c(67) + h.c."]', "--memory", "200M").result
    assert result["/order2/strings"][0, 0, 0] == pytest.approx(wick, abs=1e-9)


def test_the_charge_sectors_that_the_latest_kick_reaches_count_as_memory(qprobe):
    operators = 'operators = ["sum(k, c(k)*c((k + 1) % N) + h.c.)", "n(0)"]\ntuples = [[0, 1]]'
    assert "memory" in qprobe.refusal(DILUTE + operators)


@pytest.mark.parametrize("probes", ["product", "single"])
def test_eigenvalues_that_nearly_coincide_cost_no_digits(qprobe, probes):
    operators = ["Z(0) + 1e-4*Z(1) + 1e-8*X(2)", "X(2) + 1e-11*Z(1)", "Y(0) + 1.000001*X(1)"]
    keys = f"operators = {operators}\norder = 3\ntimes = [[1.3, 0.8, 0.3]]\ntuples = [[0, 0, 1], [1, 2, 0]]"
    result = qprobe.run(f'{MATTER}kind = "correlators"\nprobes = "{probes}"\n{keys}').result
    exact = dense.all_sectors(CHAIN, H, dense.pure(STATE), result, 3)
    np.testing.assert_allclose(result["/order3/sectors"], exact, rtol=0, atol=1e-8)
