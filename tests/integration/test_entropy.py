"""The entropy protocol on exact signals, against dense matrices, closed forms and the paper's claims."""

import itertools
import math
import re
from functools import reduce

import numpy as np
import pytest
from dense import Matter, unitary
from scipy.linalg import expm, fractional_matrix_power

ESTIMATES = ("gaussian", "second_order", "local", "maxent")


def run_file(site, sites, on_bonds, on_sites, state, region, order, times=(0.0,), matter=""):
    return f"""
        [matter]
        site = "{site}"
        lattice = {{ shape = [{sites}], periodic = false }}
        on_bonds = "{on_bonds}"
        on_sites = "{on_sites}"
        {matter}
        [state]
        {f'kind = "product"{chr(10)}pattern = "{state}"' if state else 'kind = "ground"'}
        [protocol]
        kind = "entropy"
        region = {list(region)}
        order = {order}
        times = {list(times)}
    """


def entropy(weights):
    weights = weights[weights > 1e-15]
    return -weights @ np.log(weights)


def free_entropy(correlations):
    n = np.linalg.eigvalsh(correlations)
    return entropy(n) + entropy(1 - n)


def quenched_region(matter, on_bonds, on_sites, pattern, region, time):
    """The region's density matrix. Its sites are renumbered to come first, so no fermion sign arises."""
    order = [*region, *(site for site in range(matter.sites) if site not in region)]
    place = np.argsort(order)
    h = sum(matter.op(on_bonds, i=i, j=j) for i, j in itertools.pairwise(place))
    h = h + sum(matter.op(on_sites, i=i) for i in place)
    state = unitary(h, time) @ matter.product("".join(pattern[site % len(pattern)] for site in order))
    state = state.reshape(Matter(matter.site, len(region), matter.levels).dimension, -1)
    return state @ state.conj().T


def estimates(output):
    return {
        name: output.result[f"/entropy/{name}"] for name in ESTIMATES if f"/entropy/{name}" in output.result
    }


def example(qprobe, name, *settings):
    flags = itertools.chain.from_iterable(("--set", setting) for setting in settings)
    return qprobe.run(qprobe.root / f"examples/entropy_{name}.toml", "--reference", *flags)


def errors(output):
    return {
        name: abs(value - output.data["/reference/entropy"])[0] for name, value in estimates(output).items()
    }


@pytest.mark.parametrize(
    ("u", "row", "trusted"),
    [
        (0.25, (1.364374, 1.368859, 1.364287, 1.364375), True),
        (1, (1.344936, 1.417332, 1.325056, 1.345094), True),
        (4, (1.093122, 1.993264, 0.026537, 1.094090), False),
    ],
)
def test_hubbard_table(qprobe, u, row, trusted):
    output = example(qprobe, "hubbard", f"parameters.U={u}")
    found = estimates(output)
    got = output.data["/reference/entropy"], found["gaussian"], found["second_order"], found["maxent"]
    assert np.ravel(got) == pytest.approx(row, abs=6e-7)
    assert output.result["/entropy/second_order_trusted"][0] == trusted
    assert ("is not small" in output.stdout + output.stderr) != trusted


def test_negative_second_order_is_flagged_and_kept(qprobe):
    bond = "-(cdag(i)*c(j) + h.c.) + 2*(n(i) - 0.5)*(n(j) - 0.5)"
    output = qprobe.run(run_file("fermion", 12, bond, "0", None, range(4), 4, matter="sector = { n = 6 }"))
    expected = {"gaussian": 0.816862, "second_order": -0.274431, "maxent": 0.511429}
    assert {name: value[0] for name, value in estimates(output).items()} == pytest.approx(expected, abs=6e-7)
    assert output.result["/entropy/second_order_trusted"][0] == 0


FULL_ORDER = {
    "fermion": (
        7,
        2,
        "0.8j*cdag(i)*c(j) + 0.4*c(i)*c(j) + 0.7*n(i)*n(j) + h.c.",
        "0.3*n(i)",
        "110",
        [5, 0, 3],
        6,
    ),
    "electron": (3, 2, "cdag(i,up)*c(j,up) + 0.6j*cdag(i,down)*c(j,up) + h.c.", "n(i)^2", "u2d", [2, 0], 8),
    "spin": (4, 3, "Sx(i)*Sx(j) + 0.6*Sy(i)*Sz(j)", "0.5*Sz(i)^2 + 0.4*Sy(i)", "ud", [3, 1], 2),
}


@pytest.mark.parametrize(("site", "ranks"), [("fermion", 1), ("fermion", 3), ("electron", 2), ("spin", 1)])
def test_maxent_is_exact_at_full_order_on_a_scattered_region(qprobe, site, ranks):
    sites, levels, *model, order = FULL_ORDER[site]
    text = run_file(site, sites, *model, order, [0.9], "spin = 1" if site == "spin" else "")
    output = qprobe.run(text, "--reference", "--ranks-per-state", ranks, ranks=ranks)
    exact = entropy(np.linalg.eigvalsh(quenched_region(Matter(site, sites, levels), *model, 0.9)))
    assert output.data["/reference/entropy"][0] == pytest.approx(exact, abs=1e-8)
    assert output.result["/entropy/maxent"][0] == pytest.approx(exact, abs=1e-7)


def test_maxent_falls_with_the_order_and_ghz_equals_product(qprobe):
    model = "X(i)*Y(j) + 0.5*Z(i)*Z(j)", "0.6*X(i)", "u+d", [3, 0, 2]
    texts = [run_file("spin", 5, *model, order, [1.2]) for order in (1, 2, 3)]
    outputs = [qprobe.run(text) for text in texts]
    first, second, third = (output.result["/entropy/maxent"][0] for output in outputs)
    assert first > second > third
    assert third == pytest.approx(
        entropy(np.linalg.eigvalsh(quenched_region(Matter("spin", 5), *model, 1.2)))
    )
    ghz = qprobe.run(texts[2], "--set", 'protocol.probes="ghz"')
    assert np.count_nonzero(ghz.data["/order3/prepare"][0]) < np.count_nonzero(
        outputs[2].data["/order3/prepare"][0]
    )
    assert ghz.result["/entropy/cumulants"] == pytest.approx(
        outputs[2].result["/entropy/cumulants"], abs=1e-10
    )


def test_corrections_match_the_dense_kernel_with_pairing_and_spin_flips(qprobe):
    bond = "cdag(i,up)*c(j,up) + 0.7*cdag(i,down)*c(j,down) + 0.4j*c(i,up)*c(j,down) + h.c."
    model = bond, "0.6*n(i,up)*n(i,down) + 0.8*Sx(i)", "u2d0", [2, 0]
    output = qprobe.run(run_file("electron", 4, *model, 4, [1.1]))
    rho = quenched_region(Matter("electron", 4), *model, 1.1)
    lowering = [Matter("electron", 2).lower(mode) for mode in range(4)]
    x = [field for c in lowering for field in (c.T + c, 1j * (c.T - c))]
    covariance = np.array([[np.trace(rho @ (a @ b - b @ a)) * 0.5j for b in x] for a in x]).real
    assert output.result["/entropy/covariance"][0] == pytest.approx(covariance, abs=1e-8)

    nu, u = np.linalg.eigh(1j * covariance)
    exponent = (u * np.arctanh(nu)) @ u.conj().T
    gaussian = expm(sum(exponent[a, b] * x[a] @ x[b] for a in range(8) for b in range(8)) / 2)
    gaussian /= np.trace(gaussian)
    p, basis = np.linalg.eigh(gaussian)
    mean = sum(
        w / 2 * np.outer(p ** (0.5 + t / 2), p ** (0.5 - t / 2))
        for t, w in zip(*np.polynomial.legendre.leggauss(30), strict=True)
    )

    def corrected(quartics):
        products = [(), *itertools.combinations(range(8), 2), *quartics]
        operators = [reduce(np.matmul, [x[a] for a in fields], np.eye(16)) for fields in products]
        turned = np.array([(basis.conj().T @ op @ basis * np.sqrt(mean)).ravel() for op in operators])
        kappa = np.array([np.trace((rho - gaussian) @ op) for op in operators])
        return entropy(p) - 0.5 * (kappa.conj() @ np.linalg.solve(turned @ turned.conj().T, kappa)).real

    found = estimates(output)
    assert found["gaussian"][0] == pytest.approx(entropy(p), abs=1e-8)
    assert found["second_order"][0] == pytest.approx(corrected(itertools.combinations(range(8), 4)), abs=1e-7)
    assert found["local"][0] == pytest.approx(corrected([range(4), range(4, 8)]), abs=1e-7)


def test_local_phi4_matches_the_papers_kernel(qprobe):
    site = "(p(i)^2 + q(i)^2)/2 + 0.1*q(i)^4"
    text = run_file("boson", 4, "(q(i) - q(j))^2/2", site, None, [2, 0], 4, matter="levels = 7")
    result = qprobe.run(text).result
    wightman = result["/entropy/covariance"][0] + np.kron(np.eye(2), [[0, 0.5j], [-0.5j, 0]])
    flow = np.linalg.solve(wightman, wightman.T)
    rule = zip(*np.polynomial.legendre.leggauss(40), strict=True)
    kernel = sum(
        12 * w * (wightman @ fractional_matrix_power(flow, (t + 1) / 2))[::2, ::2] ** 4 for t, w in rule
    )
    monomials = result["/entropy/monomials"].tolist()
    kappa = result["/entropy/cumulants"][0, [monomials.index([q] * 4) for q in (0, 2)]]
    correction = result["/entropy/local"][0] - result["/entropy/gaussian"][0]
    assert correction == pytest.approx(-0.5 * kappa @ np.linalg.solve(kernel.real, kappa), rel=1e-8)


@pytest.mark.parametrize(
    ("site", "on_bonds", "pattern", "order", "matter"),
    [
        ("electron", "cdag(i,up)*c(j,up) + h.c.", "u2", 4, ""),
        ("fermion", "cdag(i)*c(j) + h.c.", "10", 4, ""),
        ("boson", "bdag(i)*b(j) + h.c.", "0", 4, "levels = 6"),
        ("spin", "X(i)*X(j)", "u+-", 2, ""),
    ],
)
def test_product_states_have_no_entropy(qprobe, site, on_bonds, pattern, order, matter):
    output = qprobe.run(run_file(site, 3, on_bonds, "0", pattern, [0, 2], order, matter=matter))
    for name, value in estimates(output).items():
        assert 0 <= value[0] < 1e-6, name
    if site != "spin":
        assert "nearly pure" in output.stdout + output.stderr


def test_an_entangled_pure_region_has_no_maxent_entropy(qprobe):
    _, _, *model, _, _ = FULL_ORDER["fermion"]
    output = qprobe.run(run_file("fermion", 4, *model, range(4), 8, [0.8]))
    assert output.result["/entropy/gaussian"][0] > 0.01
    assert 0 <= output.result["/entropy/maxent"][0] < 1e-8


@pytest.mark.parametrize("sites", [33, 70])
def test_one_particle_on_many_sites(qprobe, sites):
    region = [sites - 1, 1, 31, 16]
    text = run_file(
        "fermion", sites, "-(cdag(i)*c(j) + h.c.)", "0", None, region, 4, matter="sector = { n = 1 }"
    )
    output = qprobe.run(text, "--reference")
    orbital = np.sqrt(2 / (sites + 1)) * np.sin(np.pi * (np.array(region) + 1) / (sites + 1))
    for value in [*estimates(output).values(), output.data["/reference/entropy"]]:
        assert value[0] == pytest.approx(free_entropy(np.outer(orbital, orbital)), abs=1e-7)


def test_gaussian_is_exact_for_free_matter(qprobe):
    fermions = example(qprobe, "free_fermions")
    assert fermions.result["/entropy/gaussian"] == pytest.approx(
        fermions.data["/reference/entropy"], abs=1e-8
    )
    frequencies = np.array([1, 2, 2])
    nu = np.sqrt(np.mean(frequencies) * np.mean(1 / frequencies)) / 2
    bosons = example(qprobe, "phi4", "parameters.g=0")
    assert bosons.result["/entropy/mode_spectrum"][0, 0] == pytest.approx(nu - 0.5, abs=1e-7)
    exact = (nu + 0.5) * np.log(nu + 0.5) - (nu - 0.5) * np.log(nu - 0.5)
    assert bosons.result["/entropy/gaussian"][0] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "key", "weak", "settings"),
    [
        ("hubbard", "U", 0.125, []),
        ("phi4", "g", 0.1, []),
        ("phi4", "g", 0.025, ['matter.on_sites="(p(i)^2 + q(i)^2)/2 + g/6*q(i)^3 + g/24*q(i)^4"']),
    ],
)
def test_second_order_removes_the_square_of_the_interaction(qprobe, name, key, weak, settings):
    low, high = (errors(example(qprobe, name, f"parameters.{key}={g}", *settings)) for g in (weak, 2 * weak))
    assert np.log2(high["gaussian"] / low["gaussian"]) == pytest.approx(2, abs=0.15)
    assert np.log2(high["second_order"] / low["second_order"]) > 2.7
    assert high["second_order"] < 0.05 * high["gaussian"]


@pytest.mark.parametrize(
    ("levels", "order", "warned"), [(3, 2, True), (4, 2, False), (4, 4, True), (6, 4, False)]
)
def test_kicks_that_meet_the_boson_cut_are_reported(qprobe, levels, order, warned):
    matter = f"levels = {levels}\nsector = {{ n = 2 }}"
    output = qprobe.run(run_file("boson", 2, "-(bdag(i)*b(j) + h.c.)", "0", None, [0], order, matter=matter))
    assert ("top level" in output.stderr) == warned
    if not warned:
        assert output.result["/entropy/gaussian"][0] == pytest.approx(2 * np.log(2), abs=1e-7)


@pytest.mark.parametrize("order", [2, 4])
def test_settings_grow_as_a_power_of_the_region_and_probes_not_at_all(qprobe, order):
    for sites, size in [(8, 4), (16, 4), (16, 8)]:
        text = run_file("fermion", sites, "cdag(i)*c(j) + h.c.", "0", "10", range(size), order)
        printed = qprobe("plan", qprobe.write(text)).stdout
        counts = re.search(r"(\d+) probes?, (\d+) correlators, (\d+) settings", printed).groups()
        monomials = sum(math.comb(2 * size, degree) for degree in range(2, order + 1, 2))
        assert [int(count) for count in counts] == [order // 2, monomials, monomials]
        assert re.search(
            r"shots for an error of 0.01 nats.*\n  product .*\n  parallel .*\n  shadows ", printed
        )


def test_maxent_is_skipped_for_size(qprobe):
    output = qprobe.run(run_file("fermion", 10, "cdag(i)*c(j) + h.c.", "0", "10", range(9), 4, [0.5]))
    assert set(estimates(output)) == {"gaussian", "second_order"}
    assert re.search("maxent is skipped.*limit is 256 states", output.stdout + output.stderr)
    orbitals = unitary(np.eye(10, k=1) + np.eye(10, k=-1), 0.5)[:9, ::2]
    for value in estimates(output).values():
        assert value[0] == pytest.approx(free_entropy(orbitals @ orbitals.conj().T), abs=1e-7)


BEYOND_MAXENT = """
[matter]
site = ["spin", { kind = "boson", levels = 6 }]
lattice = { shape = [6] }
terms = "X(4)*q(5) + Z(4) + n(5)"
[state]
kind = "product"
pattern = "u0"
[protocol]
kind = "entropy"
region = [0, 1, 2, 3, 4]
order = 1
times = [0.5]
"""


def test_a_run_that_can_give_no_entropy_says_so_once_and_at_once(qprobe):
    path = qprobe.write(BEYOND_MAXENT)
    for command in (["plan"], ["sweep", "-o", "data.h5"], ["run", "-o", "out"]):
        assert qprobe(command[0], path, *command[1:]).stderr.count("gives no entropy") == 1, command


def test_the_exact_entropy_is_printed_where_no_estimate_exists(qprobe):
    output = qprobe.run(BEYOND_MAXENT, "--reference")
    assert "gives no entropy" in output.stderr and not estimates(output)
    assert f"no estimate   exact {output.data['/reference/entropy'][0]:.8f}" in output.stdout


@pytest.mark.parametrize(
    ("region", "order", "words"),
    [
        ([0, 1], 3, "odd"),
        ([0, 1], 1, "covariance"),
        ([1, 1], 2, "once"),
        ([0, 40], 2, "40"),
        ([], 2, "region"),
        (range(40), 4, "limit"),
    ],
)
def test_senseless_requests_are_refused(qprobe, region, order, words):
    text = run_file(
        "fermion", 40, "cdag(i)*c(j) + h.c.", "0", None, region, order, matter="sector = { n = 1 }"
    )
    assert words in qprobe.refusal(text)
