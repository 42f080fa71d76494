"""Large terms hide no level and spoil no phase, and slight mismatches in the input are forgiven."""

import numpy as np
import pytest
from dense import Matter
from test_states import ELECTRON_HOP, GROUND, HEISENBERG, MIX, check, gibbs, run_file, total

HOP = "-cdag(i)*c(j) + h.c."
HALF_FILLED = "sector = { up = 2, down = 2 }"


def hubbard(u, state):
    sites = f"{u}*n(i,up)*n(i,down)"
    return run_file("electron", [4], ELECTRON_HOP, state, ["Sz(0)*Sz(1)"], sites, False, HALF_FILLED, [[0.0]])


@pytest.mark.parametrize(("state", "ranks"), [(GROUND, 1), (MIX, 2)])
def test_a_huge_repulsion_leaves_the_heisenberg_singlet(qprobe, state, ranks):
    output = qprobe.run(hubbard(1e6, state), ranks=ranks)
    # The open Heisenberg chain of four spins has <S0.S1> = -(1 + sqrt 3)/4.
    assert output.result["/order1/sectors"].item() == pytest.approx(-(1 + 3**0.5) / 12, abs=2e-4)
    assert "round-off" in output.stderr


@pytest.mark.parametrize("extra", ["1e8", "-1e7*sum(k, n(k))"])
def test_a_constant_is_taken_out_beside_a_huge_repulsion(qprobe, extra):
    output = qprobe.run(hubbard(1e6, MIX), "--set", f'matter.terms="{extra}"')
    assert output.result["/order1/sectors"].item() == pytest.approx(-(1 + 3**0.5) / 12, abs=2e-4)


def test_a_small_term_does_not_split_a_degeneracy_that_was_typed_with_twelve_digits(qprobe):
    flux, more = "exp(1j*3.14159265359/2)*cdag(i)*c(j) + h.c.", "sector = { n = 2 }"
    text = run_file("fermion", [4], flux, MIX, ["cdag(0)*c(1) + h.c."], "1e-3*n(i)", True, more, [[0.0]])
    assert qprobe.run(text).result["/order1/sectors"].item() == pytest.approx(0, abs=1e-9)


def test_levels_that_round_off_hides_are_not_mixed_in_silence(qprobe):
    assert "may be distinct levels" in qprobe.run(hubbard(1e9, MIX)).stderr
    assert "may yet be distinct levels" in qprobe.refusal(hubbard(1e9, GROUND))
    assert "may be distinct levels" in qprobe.run(hubbard(1e7, 'kind = "thermal"\nbeta = 1e7')).stderr


def test_a_mixture_of_levels_that_differ_is_reported(qprobe):
    ising = run_file("spin", [14], "-X(i)*X(j)", MIX, ["Z(0)"], "-0.2*Z(i)", times=[[0.0]])
    assert "may be distinct levels" in qprobe.run(ising).stderr
    assert qprobe.run(run_file("spin", [5], HEISENBERG, MIX, ["Z(0)"], periodic=True)).stderr == ""


@pytest.mark.parametrize(
    ("extra", "constant", "operators"),
    [
        ("2^40", 2.0**40, ["n(1)", "cdag(2)*c(3) + h.c."]),
        ("2^30*sum(k, n(k))", 3 * 2.0**30, ["n(1)", "cdag(2)*c(3) + h.c."]),
        ("2^30*(sum(k, n(k)) - 3)^2", 0.0, ["n(1)", "cdag(2)*c(3) + h.c."]),
    ],
)
@pytest.mark.parametrize("beta", [np.inf, 0.7])
def test_what_is_constant_in_the_sector_changes_only_the_energy(qprobe, extra, constant, operators, beta):
    state = GROUND if np.isinf(beta) else f'kind = "thermal"\nbeta = {beta}'
    more = f'terms = "{extra}"\nsector = {{ n = 3 }}'
    output = qprobe.run(run_file("fermion", [6], HOP, state, operators, "0.25*i*n(i)", more=more))
    matter = Matter("fermion", 6)
    h = matter.chain(HOP, "0.25*i*n(i)")
    rho = gibbs(h, beta, total(matter, "n(i)") == 3)
    energy = np.trace(rho @ h).real
    assert output.data["/state/energy"] == pytest.approx(energy + constant, rel=1e-15, abs=1e-10)
    output.data["/state/energy"] = energy
    check(output, matter, h, rho)
    assert output.stderr == ""


def test_a_large_field_still_turns_the_phase_between_sectors(qprobe):
    text = run_file("spin", [4], HEISENBERG, GROUND, ["X(1)"], "2000*Sz(i)", more="sector = { sz = 0 }")
    matter = Matter("spin", 4)
    h = matter.chain(HEISENBERG, "2000*Sz(i)")
    check(qprobe.run(text), matter, h, gibbs(h, np.inf, total(matter, "Sz(i)") == 0))


def test_a_slight_mismatch_is_removed(qprobe):
    skewed = "-cdag(i)*c(j) - (1 + 2e-10)*cdag(j)*c(i)"
    operators = ["n(1)", "cdag(2)*c(3) + (1 + 1e-10)*cdag(3)*c(2)"]
    output = qprobe.run(run_file("fermion", [6], skewed, GROUND, operators, more="sector = { n = 3 }"))
    matter = Matter("fermion", 6)
    h = (1 + 1e-10) * matter.chain(HOP)
    check(output, matter, h, gibbs(h, np.inf, total(matter, "n(i)") == 3))

    tilted = "0.3*i*(cos(3.14159265358979)*Sz(i) + sin(3.14159265358979)*Sx(i))"
    text = run_file("spin", [6], HEISENBERG, GROUND, ["Z(1)"], tilted, more="sector = { sz = 1 }")
    assert "15 in the state's charge sector" in qprobe("plan", qprobe.write(text)).stdout
    matter = Matter("spin", 6)
    h = matter.chain(HEISENBERG, "-0.3*i*Sz(i)")
    output = qprobe.run(text)
    check(output, matter, h, gibbs(h, np.inf, total(matter, "Sz(i)") == 1))
    assert output.stderr == ""


def test_a_law_that_only_a_typed_pi_breaks_is_used_without_a_sector(qprobe):
    tilted, state = "Sz(i) + cos(3.14159265358979/2)*Sx(i)", 'kind = "product"\npattern = "d' + 39 * "u" + '"'
    text = run_file("spin", [40], HEISENBERG, state, ["Z(1)"], tilted)
    assert "40 in the state's charge sector" in qprobe("plan", qprobe.write(text)).stdout


def test_a_larger_mismatch_is_refused_with_its_size(qprobe):
    skewed = "-cdag(i)*c(j) - (1 + 3e-8)*cdag(j)*c(i)"
    message = qprobe.refusal(run_file("fermion", [4], skewed, GROUND, ["n(1)"]))
    assert "not Hermitian" in message and "3e-08" in message
    text = run_file("spin", [4], HEISENBERG, GROUND, ["Z(1)"], "4e-7*X(i)", more="sector = { sz = 0 }")
    assert "4e-07" in qprobe.refusal(text)
    assert "4e-07" in qprobe.refusal(text, "--set", 'matter.terms="1e9"')


def test_a_mistake_beside_a_huge_term_is_not_forgiven_in_silence(qprobe):
    text = run_file("fermion", [4], "-cdag(i)*c(j) + 1e12*n(i)*n(j)", MIX, ["n(1)"])
    assert "not Hermitian" in qprobe("plan", qprobe.write(text)).stderr
