"""Excited states, the flip sector and the gap, against dense matrices."""

from functools import cache

import numpy as np
import pytest
from dense_mixed import Mixed

EXCHANGE = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.8*Sz(i)*Sz(j)"
DISORDER = "cos(2.4*i*i)*Sz(i)"
RUN = """
[matter]
site = "spin"
lattice = {{ shape = [{sites}], periodic = true }}
on_bonds = "{bonds}"
on_sites = "{field}"
{more}
[state]
{state}
[protocol]
kind = "correlators"
operators = ["Z(0)", "Z(1)*Z(3)"]
order = 2
coupling = "weak"
times = [[0.7, 0.0]]
"""


@cache
def spectrum(sites, bonds, field, down=None, flip=0):
    """The eigenvalues, and in the eigenbasis the two operators. Both keep the number of down spins."""
    matter = Mixed(["spin"] * sites)
    kept = np.flatnonzero(matter.levels.sum(axis=1) == down) if down is not None else np.arange(2**sites)
    h = matter.ring(bonds, field)[kept][:, kept].toarray()
    z = 1 - 2 * matter.levels[kept]
    if not flip:
        values, vectors = np.linalg.eigh(h.real)
        chosen = np.ones(len(kept), bool)
    else:
        half = len(kept) // 2
        signs = (flip, -flip)
        solved = [np.linalg.eigh((h[:half, :half] + sign * h[:half, ::-1][:, :half]).real) for sign in signs]
        values = np.concatenate([part for part, _ in solved])
        vectors = np.hstack(
            [np.vstack([v, sign * v[::-1]]) for (_, v), sign in zip(solved, signs, strict=True)]
        )
        vectors, chosen = vectors / np.sqrt(2), np.arange(len(kept)) < half
    return values, vectors, chosen, [z[:, 0], z[:, 1] * z[:, 3]]


def assert_is_mixture(result, system, weights):
    values, vectors, _, operators = system
    weights = weights / weights.sum()
    states = np.flatnonzero(weights > 1e-14)
    rows = [vectors.conj().T @ (op[:, None] * vectors[:, states]) for op in operators]
    phases = weights[states] * np.exp(0.7j * (values[states] - values[:, None]))
    strings = np.array([np.sum(phases * a.conj() * b) for a in rows for b in rows])
    assert result["/state/energy"] == pytest.approx(weights @ values, abs=1e-9)
    np.testing.assert_allclose(result["/order2/sectors"][0].sum(axis=1), strings, rtol=0, atol=1e-8)


def assert_is_level(result, system, level=None, energy=None):
    values, _, chosen, _ = system
    distinct = values[chosen][np.r_[True, np.diff(values[chosen]) > 1e-9]]
    found = distinct[level] if energy is None else distinct[abs(distinct - energy).argmin()]
    assert_is_mixture(result, system, 1.0 * (chosen & (abs(values - found) < 1e-9)))
    return distinct[distinct > found][:1] - found


def excited(**choice):
    return 'kind = "excited"\ndegenerate = "mix"\n' + "".join(
        f"{key} = {value}" for key, value in choice.items()
    )


@pytest.mark.parametrize(
    "choice",
    [{"level": 1}, {"level": 40}, {"level": 1715}, {"energy": 0}, {"energy": -4.9}, {"energy": 50}],
    ids=str,
)
def test_a_level_of_a_disordered_ring(qprobe, choice):
    text = RUN.format(
        sites=13, bonds=EXCHANGE, field=DISORDER, more="sector = { sz = 0.5 }", state=excited(**choice)
    )
    result = qprobe.run(text, ranks=3 if choice == {"energy": 0} else 1).result
    gap = assert_is_level(result, spectrum(13, EXCHANGE, DISORDER, 6), **choice)
    if "level" in choice or "/state/gap" in result:
        np.testing.assert_allclose([result["/state/gap"]] if "/state/gap" in result else [], gap, atol=1e-9)


@pytest.mark.parametrize("choice", [{"level": 3}, {"level": 9}, {"energy": 0.1}, {"energy": -3.3}], ids=str)
def test_every_partner_of_a_degenerate_level_is_found(qprobe, choice):
    field = "0.6*Sx(i)"
    text = RUN.format(sites=11, bonds=EXCHANGE, field=field, more="", state=excited(**choice))
    assert_is_level(qprobe.run(text).result, spectrum(11, EXCHANGE, field), **choice)


@pytest.mark.parametrize("choice", [{"level": 2}, {"energy": 0.3}], ids=str)
def test_levels_are_counted_over_all_charge_sectors(qprobe, choice):
    text = RUN.format(sites=13, bonds=EXCHANGE, field=DISORDER, more="", state=excited(**choice))
    values = np.sort(np.concatenate([spectrum(13, EXCHANGE, DISORDER, down)[0] for down in range(14)]))
    expected = values[2] if "level" in choice else values[abs(values - 0.3).argmin()]
    assert qprobe.run(text).result["/state/energy"] == pytest.approx(expected, abs=1e-9)


def test_an_energy_in_a_wide_gap_finds_the_edge_of_the_band(qprobe):
    field = "0.1*Sx(i) + 0.01*i*Sz(i)"
    bonds = "3*Z(i)*Z(j)"
    text = RUN.format(sites=11, bonds=bonds, field=field, more="", state=excited(energy=-2.5))
    assert_is_level(qprobe.run(text).result, spectrum(11, bonds, field), energy=-2.5)


def test_a_sector_that_only_a_drive_breaks_still_holds_the_state(qprobe):
    more = 'sector = { sz = 0.5 }\ndrive = { on_sites = "exp(-(t - 90)^2)*X(i)" }'
    text = RUN.format(sites=13, bonds=EXCHANGE, field=DISORDER, more=more, state=excited(level=2))
    assert_is_level(qprobe.run(text).result, spectrum(13, EXCHANGE, DISORDER, 6), level=2)


def test_a_stopped_search_goes_on_with_other_ranks(qprobe):
    field = DISORDER + " + 0.3*Sx(i)"
    path = qprobe.write(RUN.format(sites=15, bonds=EXCHANGE, field=field, more="", state=excited(level=2)))
    whole = qprobe.run(path).result
    for ranks in (1, 2, 1, 2):
        qprobe("run", path, "-o", "parts", "--time-limit", 0, ranks=ranks, status=75)
    qprobe("run", path, "-o", "parts", ranks=3)
    parts = qprobe.read(qprobe.folder / "parts/result.h5")
    np.testing.assert_allclose(parts["/order2/sectors"], whole["/order2/sectors"], rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("level = 16", "only 16 state"),
        ("level = 9", "distinct energies; give at most 2"),
        ("level = 1", "degenerate: at least 12 states"),
        ("energy = 2", "levels at 0 and 4 are equally near"),
        ("level = 1\nenergy = 2", "give level or energy"),
        ("", "needs level = 1"),
    ],
)
def test_a_level_that_is_not_one_state_is_refused(qprobe, state, words):
    text = RUN.format(sites=4, bonds="Z(i)*Z(j)", field="0", more="", state=f'kind = "excited"\n{state}')
    assert words in qprobe.refusal(text)


def test_a_constant_hamiltonian_has_one_level(qprobe):
    text = RUN.format(sites=14, bonds="0", field="Sz(i)", more="sector = { sz = 1 }", state=excited(level=1))
    assert "only 1 distinct" in qprobe.refusal(text)


FLIP_MODELS = {
    "alone": (8, "-Z(i)*Z(j) + 0.2*Y(i)*Y(j)", "(0.3 + 0.02*i)*X(i)", "", None),
    "with sz": (10, EXCHANGE + " + 0.1*i*Z(i)*Z(j)", "0*Z(i)", "sz = 0, ", 5),
    "large with sz": (14, EXCHANGE + " + 0.01*i*Z(i)*Z(j)", "0*Z(i)", "sz = 0, ", 7),
}


@pytest.mark.parametrize(("word", "flip"), [("even", 1), ("odd", -1)])
@pytest.mark.parametrize("model", FLIP_MODELS)
def test_states_of_one_flip(qprobe, model, word, flip):
    sites, bonds, field, others, down = FLIP_MODELS[model]
    system = spectrum(sites, bonds, field, down, flip)

    def run(state):
        more = f'sector = {{ {others}flip = "{word}" }}'
        return qprobe.run(RUN.format(sites=sites, bonds=bonds, field=field, more=more, state=state)).result

    ground = run('kind = "ground"')
    (gap,) = assert_is_level(ground, system, level=0)
    assert abs(ground["/state/gap"] - gap) <= ground["/state/gap_uncertainty"] + 1e-12 < 0.01 * gap
    assert_is_level(run(excited(level=2)), system, level=2)
    assert_is_level(run(excited(energy=0.2)), system, energy=0.2)
    if sites < 14:
        assert_is_mixture(run('kind = "thermal"\nbeta = 1'), system, np.exp(-system[0]) * system[2])
    else:
        cold = run('kind = "thermal"\nbeta = 60\nvectors = 2')
        assert cold["/state/energy"] == pytest.approx(system[0][0], abs=1e-6)


def test_the_flip_halves_the_space_and_is_checked(qprobe):
    def text(field="X(i)", sector='flip = "odd"', state='kind = "ground"'):
        return RUN.format(
            sites=12, bonds="Z(i)*Z(j)", field=field, more=f"sector = {{ {sector} }}", state=state
        )

    assert "2048 in the state's charge sector" in qprobe("plan", qprobe.write(text())).stdout.replace(",", "")
    assert "does not conserve flip" in qprobe.refusal(text(field="X(i) + 1e-6*Z(i)"))
    assert "reverses sz" in qprobe.refusal(text(field="0", sector='flip = "odd", sz = 1'))
    assert "does not lie in" in qprobe.refusal(text(state='kind = "product"\npattern = "+"'))
    output = qprobe.run(text(state='kind = "product"\npattern = "-+++++++++++"'))
    assert "the state has the energy 10\n" in output.stdout
