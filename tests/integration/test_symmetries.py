"""Signals that are copied by symmetry equal those of dense matrices, and those that are computed."""

import re

import h5py
import numpy as np
import pytest
from dense import Matter, all_sectors, kick_signal, pure

HEISENBERG = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
HUBBARD = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down)) + h.c."
GROUND, MIX, THERMAL = (
    'kind = "ground"',
    'kind = "ground"\ndegenerate = "mix"',
    'kind = "thermal"\nbeta = 0.7',
)
PAIRS = "order = 2\ntimes = [[0.9, 0.3]]"
TRIPLES = "order = 3\ntimes = [[1.1, 0.6, 0.2]]"


def product(pattern):
    return f'kind = "product"\npattern = "{pattern}"'


class Ring:
    """A run file and its dense matrices. `sector` is its text, and an operator that vanishes on it."""

    def __init__(self, site, sites, on_bonds, on_sites, state, levels=2, sector=("", "0")):
        self.matter, self.terms, self.state = Matter(site, sites, levels), (on_bonds, on_sites), state
        self.sector = sector[1]
        size = {"spin": f"spin = {(levels - 1) / 2}", "boson": f"levels = {levels}"}.get(site, "")
        self.text = f"""
            [parameters]\nh = 0.6
            [matter]\nsite = "{site}"\n{size}\nlattice = {{ shape = [{sites}], periodic = true }}
            on_bonds = "{on_bonds}"\non_sites = "{on_sites}"\n{sector[0] and f"sector = {{ {sector[0]} }}"}
            [state]\n{state}
            [protocol]
            """

    def correlators(self, operators, keys=PAIRS, region='"all"'):
        return f'{self.text}kind = "correlators"\noperators = {operators}\nregion = {region}\n{keys}\n'

    def hamiltonian(self, h=0.6):
        return self.matter.chain(*self.terms, periodic=True, h=h)

    def density(self):
        if pattern := re.search(r'pattern = "(.*)"', self.state):
            return pure(self.matter.product(pattern[1]))
        quench = re.search(r"h = ([\d.]+)", self.state)
        basis = np.eye(self.matter.dimension)[:, abs(np.diag(self.matter.op(self.sector))) < 1e-9]
        energies, vectors = np.linalg.eigh(
            basis.T @ self.hamiltonian(float(quench[1]) if quench else 0.6) @ basis
        )
        weights = (
            np.exp(-0.7 * energies) if "thermal" in self.state else 1.0 * (energies < energies[0] + 1e-9)
        )
        return basis @ (vectors * weights / weights.sum()) @ vectors.conj().T @ basis.T


def total(term, sites):
    return " + ".join(term.format(site) for site in range(sites))


NEEL = Ring("spin", 4, HEISENBERG, "h*Sx(i)", product("ud"))
ISING = Ring("spin", 6, "-Z(i)*Z(j)", "-2*h*X(i)", GROUND)
CHIRAL = HEISENBERG + " + 0.4*(Sx(i)*Sy(j) - Sy(i)*Sx(j))"
CURRENT = "1j*cdag(i)*c((i+1)%N) - 1j*cdag((i+1)%N)*c(i)"
PAIR_FIELD = "cdag(i,up)*cdag(i,down) + c(i,down)*c(i,up)"
# The ring, the probed operators, and the order of the group.
MODELS = {
    "ising": (ISING, ["X(i)", "Y(i)", "Z(i)"], 24),
    "neel": (NEEL, ["Sx(i)", "Sy(i)", "Sz(i)"], 8),
    "minus": (Ring("spin", 4, HEISENBERG, "h*Z(i)*Z((i+2)%N)", product("+-")), ["Y(i)", "Z(i)"], 8),
    "chiral": (Ring("spin", 5, CHIRAL, "0", THERMAL), ["Sx(i)", "Sy(i)", "Sz(i)"], 10),
    "three sites": (Ring("spin", 5, "X(i)*X(j)", "h*Z(i)*Z((i+1)%N)*X((i+2)%N)", THERMAL), ["Z(i)"], 10),
    "mixed level": (Ring("spin", 5, HEISENBERG, "0", MIX), ["Sz(i)"], 20),
    "sector off the flip": (
        Ring("spin", 5, HEISENBERG, "0", MIX, sector=("sz = 0.5", total("Sz({})", 5) + " - 0.5")),
        ["Sz(i)", "Sx(i)"],
        10,
    ),
    "quench from a field": (
        Ring("spin", 4, "-Z(i)*Z(j)", "-X(i) + (h - 0.6)*(-1)^i*Z(i)", GROUND + "\nparameters = { h = 1.5 }"),
        ["Z(i)", "X(i)"],
        8,
    ),
    "spin 1": (Ring("spin", 4, HEISENBERG, "h*Sz(i)^2 + 0.2*Sx(i)", GROUND, 3), ["Sz(i)", "Sy(i)"], 16),
    "spin 3/2": (Ring("spin", 2, "0", "h*Sx(i) + Sz(i)*Sz(1-i)", product("ud"), 4), ["Sz(i)", "Sy(i)"], 2),
    "fermions": (Ring("fermion", 6, "-cdag(i)*c(j) + h.c.", "0", product("10")), ["n(i)", CURRENT], 6),
    "flux": (Ring("fermion", 5, "(1 + 0.3j)*cdag(i)*c(j) + h.c.", "0", THERMAL), ["n(i)", CURRENT], 5),
    "kitaev": (Ring("fermion", 5, "cdag(i)*c(j) + h*c(i)*c(j) + h.c.", "0.3*n(i)", THERMAL), [CURRENT], 5),
    "hubbard": (
        Ring(
            "electron", 3, HUBBARD, "3*n(i,up)*n(i,down)", MIX, sector=("n = 3", total("n({})", 3) + " - 3")
        ),
        ["n(i,up)", "n(i,down)", "Sy(i)"],
        12,
    ),
    "singlet pairs": (
        Ring("electron", 3, HUBBARD, f"h*({PAIR_FIELD})", product("ud2")),
        [PAIR_FIELD, "Sz(i)"],
        2,
    ),
    "bosons": (Ring("boson", 4, "-bdag(i)*b(j) + h.c.", "h*n(i)^2", product("10"), 3), ["n(i)"], 4),
}


def symmetry_line(qprobe, text, *flags):
    return re.search(r"^symmetry +(.*)", qprobe("plan", qprobe.write(text), *flags).stdout, re.M)[1]


def sweep(qprobe, text, *flags, ranks=1):
    name = f"data{next(qprobe.counter)}.h5"
    qprobe("sweep", qprobe.write(text), "-o", name, *flags, ranks=ranks)
    return qprobe.read(qprobe.folder / name)


def assert_same(ours, theirs):
    assert ours.keys() == theirs.keys()
    for path, values in ours.items():
        if np.asarray(values).dtype.kind in "fc":
            np.testing.assert_allclose(values, theirs[path], rtol=0, atol=2e-9, err_msg=path)
        else:
            np.testing.assert_array_equal(values, theirs[path], err_msg=path)


def assert_saves_and_agrees(qprobe, text, *flags, ranks=1):
    assert "computed" in symmetry_line(qprobe, text)
    data = sweep(qprobe, text, *flags, ranks=ranks)
    assert_same(data, sweep(qprobe, text, "--no-symmetry"))
    return data


@pytest.mark.parametrize("name", MODELS)
def test_correlators_equal_those_of_dense_matrices(qprobe, name):
    ring, operators, order = MODELS[name]
    text = ring.correlators(operators, PAIRS + '\ncoupling = "weak"')
    assert re.match(rf"{order} \(.*computed", symmetry_line(qprobe, text))
    result = qprobe.run(text, ranks=3 if name in ("ising", "hubbard") else 1).result
    exact = all_sectors(ring.matter, ring.hamiltonian(), ring.density(), result, 2)
    np.testing.assert_allclose(result["/order2/sectors"], exact, rtol=0, atol=2e-9)


OWN = '[{ prepare = "+", channels = ["Z(0)", "Z(0)", "1 + X(0)"], readout = "Y(0)" }]'


@pytest.mark.parametrize(
    "probes", ['"product"', '"ghz"', '"single"', '"single-traceless"', '"classical"', OWN], ids=range(6)
)
def test_each_family_takes_only_the_signs_that_it_may(qprobe, probes):
    # A sum is not two-valued, so a classical drive records its variance, which takes no sign.
    operators = ["Sz(i)", "Sy(0) + Sy(2)", "Sy(1) + Sy(3)"]
    text = NEEL.correlators(operators, f"{TRIPLES}\nprobes = {probes}\ncoupling = 0.4", region=[0, 1, 2])
    data = assert_saves_and_agrees(qprobe, text)
    signals, h, rho = data["/order3/signal"], NEEL.hamiltonian(), NEEL.density()
    for row in range(-1, -len(signals[0]), -13):
        setting = row % signals.shape[2]
        exact = kick_signal(NEEL.matter, h, rho, data, 3, 0, row, setting)
        assert signals[0, row, setting] == pytest.approx(exact, abs=2e-9)


@pytest.mark.parametrize(
    "keys",
    [
        TRIPLES + "\nconnected = true\nshots = 100\nseed = 3",
        PAIRS + '\nprobes = "classical"\ntotal_shots = 1000000',
        TRIPLES + '\ncoupling = "weak"\nprobes = "classical"',
        TRIPLES + "\ntuples = [[0, 1, 2], [1, 2, 3], [1, 2, 3], [0, 0, 1], [3, 3, 2], [2, 1, 0]]",
        PAIRS + '\nwindow = { shape = "box", width = 0.2 }\ncoupling = 0.3',
        PAIRS + '\nwindow = { shape = "box", width = 0.2 }\ncoupling = 0.3\nprobes = "classical"',
    ],
    ids=["shots", "budget", "weak drive", "tuples", "window", "drive in a window"],
)
def test_other_correlators_agree_with_the_plain_sweep(qprobe, keys):
    assert_saves_and_agrees(qprobe, NEEL.correlators(["Sz(i)"], keys))


def test_the_joint_engine_and_three_ranks_copy_alike(qprobe):
    assert_saves_and_agrees(qprobe, NEEL.correlators(["Sz(i)"]), "--engine", "joint", ranks=3)


def test_sums_and_repeated_operators_are_recognised(qprobe):
    sums = [f"sum(k, {wave}(2*pi*{q}*k/N)*Z(k))" for q in (1, 5) for wave in ("cos", "sin")]
    text = ISING.correlators([*sums, "sum(k, (-1)^k*Z(k))", "Z(i)"], PAIRS + '\ncoupling = "weak"', [0, 3])
    # Up to a sign there are four operators. Z(0) and Z(3) give two kinds of pair, and are alike to the sums.
    assert symmetry_line(qprobe, text).endswith("17 of 49 tuples are computed")
    assert_saves_and_agrees(qprobe, text.replace('"weak"', "0.1"))


@pytest.mark.parametrize("name", ["neel", "spin 1", "fermions", "bosons", "hubbard"])
def test_entropies_agree_with_the_plain_sweep(qprobe, name):
    order = 1 if name == "spin 1" else 2
    keys = f'kind = "entropy"\nregion = [0, 1, 2]\norder = {order}\ntimes = [0.4]\ncoupling = 0.2'
    assert_saves_and_agrees(
        qprobe, MODELS[name][0].text + keys.replace(", 2]", "]" if name == "hubbard" else ", 2]")
    )


@pytest.mark.parametrize(
    "keys",
    [
        'kind = "always-on"\noperators = ["Sz(0)", "Sz(2)"]\norder = 1\nduration = 0.3\nbins = 1',
        'kind = "dephasing"\noperators = ["Sz(0)"]\ntheta = "t"\ncoupling = 0.3\ntimes = [0.5]',
    ],
    ids=["always-on", "dephasing"],
)
def test_protocols_with_one_tuple_compute_it(qprobe, keys):
    assert symmetry_line(qprobe, NEEL.text + keys).endswith("no tuples are equivalent")
    assert_same(sweep(qprobe, NEEL.text + keys), sweep(qprobe, NEEL.text + keys, "--no-symmetry"))


def test_random_vectors_and_files_get_no_symmetry(qprobe):
    text = ISING.correlators(["Z(i)"])
    assert "--no-symmetry" in symmetry_line(qprobe, text, "--no-symmetry")
    warm = ["--set", "state={kind='thermal', beta=1}", "--set", "matter.lattice.shape=[11]"]
    assert re.match("none.*typicality", symmetry_line(qprobe, text, *warm))
    state = np.random.default_rng(1).normal(size=64)
    state /= np.linalg.norm(state)
    with h5py.File(qprobe.folder / "state.h5", "w") as file:
        file["psi"] = state
    text = text.replace(GROUND, 'kind = "file"\npath = "state.h5"\ndataset = "psi"')
    assert re.match("none.*file", symmetry_line(qprobe, text))
    result = qprobe.run(text).result
    exact = all_sectors(ISING.matter, ISING.hamiltonian(), pure(state), result, 2)
    np.testing.assert_allclose(result["/order2/sectors"], exact, rtol=0, atol=2e-9)


def test_a_tiny_field_that_chooses_between_two_close_levels_is_seen(qprobe):
    ring = Ring("spin", 6, "-Z(i)*Z(j)", "-0.03*X(i) + 1e-9*Z(i)", GROUND)
    text = ring.correlators(["Z(i)", "-Z(i)"], "order = 1\ntimes = [0.0]")
    assert symmetry_line(qprobe, text) == "12 (site permutations); 1 of 12 tuples is computed"
    result = qprobe.run(text).result
    exact = all_sectors(ring.matter, ring.hamiltonian(), ring.density(), result, 1)
    assert abs(exact).min() > 0.5
    np.testing.assert_allclose(result["/order1/sectors"], exact, rtol=0, atol=1e-5)


@pytest.mark.parametrize("count", [3, 5])
def test_shards_fit_together_whatever_their_flags(qprobe, count):
    # The sweep has four tasks, so one of five shards gets none.
    text = NEEL.correlators(["Sz(i)"], PAIRS + "\nshots = 1000")
    run_file, parts = qprobe.write(text), [f"part{index}.h5" for index in range(count)]
    for index, part in enumerate(parts):
        flags = ["--no-symmetry"] * (index == 1)
        ranks = 3 if index == (0 if count == 3 else 4) else 1
        qprobe("sweep", run_file, "-o", part, "--shard", f"{index}/{count}", *flags, ranks=ranks)
    qprobe("merge", "-o", "merged.h5", *parts)
    assert_same(qprobe.read(qprobe.folder / "merged.h5"), sweep(qprobe, text, "--no-symmetry"))


@pytest.mark.parametrize("engine", ["fast", "joint"])
def test_a_stopped_sweep_resumes_with_the_flag_changed(qprobe, engine):
    text = NEEL.correlators(["Sz(i)"], "order = 2\ntimes = [[0.9, 0.3], [1.4, 0.3]]")
    whole = sweep(qprobe, text, "--no-symmetry")
    for name, first, last in [("a.h5", [], ["--no-symmetry"]), ("b.h5", ["--no-symmetry"], [])]:
        command = ["sweep", qprobe.write(text), "-o", name, "--engine", engine]
        while not any(path.stat().st_size for path in qprobe.folder.glob(f"{name}.work/journal-*")):
            qprobe(*command, *first, "--time-limit", 0, status=75)
        assert "resuming" in qprobe(*command, *last).stdout
        assert_same(qprobe.read(qprobe.folder / name), whole)
