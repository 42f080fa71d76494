"""Where cutting bosons to `levels` changes a result, a warning says so, for every state and engine."""

import random

import numpy as np
import pytest

VACUUM = 'kind = "product"\npattern = "0"'
DRIVEN = "b(i) + bdag(i)"
SQUEEZED = "0.5*(b(i)^2 + bdag(i)^2)"


def bosons(levels, sites, protocol, state=VACUUM, count=1, more=""):
    return f"""
[matter]
site = "boson"
levels = {levels}
lattice = {{ shape = [{count}] }}
on_sites = "{sites}"
{more}
[state]
{state}
[protocol]
{protocol}
"""


def correlator(*times, operator="n(0)"):
    return f'kind = "correlators"\noperators = ["{operator}"]\norder = {len(times)}\ntimes = [{list(times)}]'


def dephasing(operator, time, coupling=1.0):
    return (
        f'kind = "dephasing"\noperators = ["{operator}"]\ntheta = "pi/2"\n'
        f"coupling = {coupling}\ntimes = [{time}]"
    )


CUT = {
    "there and back between readouts": bosons(40, DRIVEN, correlator(12.5)),
    "a full revival": bosons(3, DRIVEN, correlator(2 * np.pi / 3**0.5)),
    "parity keeps the top empty": bosons(4, SQUEEZED, correlator(1.5)),
    "parity nearly keeps it empty": bosons(4, SQUEEZED + " + 1e-6*q(i)", correlator(1.5)),
    "three quanta at a time": bosons(6, "0.1*(b(i)^3 + bdag(i)^3)", correlator(1.0)),
    "the cut removes the term": bosons(2, SQUEEZED + " + n(i)", correlator(1.0)),
    "a thermal state ranges over n": bosons(10, "n(i)", correlator(0.0), 'kind = "thermal"\nbeta = 0.1'),
    "a ground state ranges over n": bosons(4, "-n(i)", correlator(0.0), 'kind = "ground"'),
    "a probe drives it": bosons(4, "n(i)", dephasing(DRIVEN.replace("i", "0"), 3.0)),
    "a probe drives it and back": bosons(4, "n(i)", dephasing(DRIVEN.replace("i", "0"), 2 * np.pi)),
    "a probe squeezes it": bosons(4, "n(i)", dephasing(SQUEEZED.replace("i", "0"), 1.0)),
    "phases drift over a long time": bosons(
        10, "n(i) + " + DRIVEN, correlator(100.0, 0.0), 'kind = "ground"'
    ),
    "only a kicked state grows": bosons(
        6, "0.3*(bdag(i)*n(i) + n(i)*b(i))", correlator(2.0, 0.0, operator="q(0)")
    ),
}
SAFE = {
    "enough levels": bosons(40, DRIVEN, correlator(2.0)),
    "enough levels for the probe": bosons(14, "n(i)", dephasing(DRIVEN.replace("i", "0"), 6.0)),
    "few particles": bosons(
        3,
        "n(i)^2",
        correlator(2.0, 1.0),
        'kind = "thermal"\nbeta = 0.1',
        3,
        'on_bonds = "bdag(i)*b(j) + h.c."\nsector = { n = 2 }',
    ),
    "a cold state": bosons(10, "n(i)", correlator(1.0, 0.0, operator="q(0)"), 'kind = "thermal"\nbeta = 3'),
}


@pytest.mark.parametrize("engine", ["auto", "joint"])
@pytest.mark.parametrize("name", CUT)
def test_a_cut_that_matters_is_reported(qprobe, name, engine):
    assert "raise levels" in qprobe.run(CUT[name], "--engine", engine).stderr


@pytest.mark.parametrize("name", SAFE)
def test_a_cut_that_does_not_matter_is_not(qprobe, name):
    assert qprobe.run(SAFE[name]).stderr == ""


def test_an_entropy_that_is_fitted_up_to_the_cut_is_not_trusted(qprobe):
    def entropy(levels):
        protocol = 'kind = "entropy"\nregion = [0]\norder = 4\ntimes = [0.6]'
        state, hopping = 'kind = "product"\npattern = "10"', 'on_bonds = "bdag(i)*b(j) + h.c."'
        return qprobe.run(bosons(levels, "n(i)", protocol, state, 2, hopping))

    cut, enough = entropy(4), entropy(7)
    assert "raise levels" in cut.stderr and not cut.result["/entropy/maxent_trusted"].item()
    assert "raise levels" not in enough.stderr
    stays = np.cos(0.6) ** 2
    exact = -stays * np.log(stays) - (1 - stays) * np.log(1 - stays)
    assert enough.result["/entropy/maxent"].item() == pytest.approx(exact, abs=2e-3)


def test_a_driven_oscillator_is_right_or_warned_of(qprobe):
    rng, warned = random.Random(7), []
    for _ in range(24):
        levels, omega, time = rng.randint(3, 24), rng.uniform(0.5, 3), rng.uniform(0.5, 30)
        text = bosons(levels, f"{omega}*n(i) + {DRIVEN}", correlator(time))
        output = qprobe.run(text, "--engine", rng.choice(["fast", "joint"]))
        exact = (2 / omega * np.sin(omega * time / 2)) ** 2
        warned.append("raise levels" in output.stderr)
        assert warned[-1] or abs(output.result["/order1/sectors"].item() - exact) < 1e-4, text
    assert 6 <= sum(warned) <= 18


def test_the_warning_outlives_stops_shards_and_the_sweep(qprobe):
    run_file = qprobe.write(CUT["there and back between readouts"])
    while (
        "raise levels" not in qprobe("sweep", run_file, "-o", "data.h5", "--time-limit", 0, status=75).stderr
    ):
        assert len(list(qprobe.folder.glob("data.h5.work/journal-*"))) < 40
    for _ in ("resumed", "already complete"):
        assert qprobe("sweep", run_file, "-o", "data.h5", ranks=2).stderr.count("raise levels") == 1
    assert "raise levels" in qprobe("reconstruct", "data.h5", "-o", "result.h5").stderr
    for index in range(2):
        qprobe("sweep", run_file, "-o", f"part{index}.h5", "--shard", f"{index}/2")
    assert "raise levels" in qprobe("merge", "-o", "merged.h5", "part0.h5", "part1.h5").stderr
