"""Entropies from parallel probes, pointers and shadows: their records, their errors, and their tables."""

import csv
import json
from functools import reduce

import numpy as np
import pytest
from dense import Matter, unitary
from test_entropy import entropy, free_entropy, quenched_region, run_file

QUENCHES = {
    "spin": ("X(i)*Y(j) + 0.6*Z(i)*Z(j)", "0.7*X(i)", "u+d", 3),
    "fermion": ("cdag(i)*c(j) + 0.4*c(i)*c(j) + 0.3*n(i)*n(j) + h.c.", "0.2*n(i)", "110", 6),
}
CHAINS = {
    "fermions": run_file("fermion", 10, "-cdag(i)*c(j) + h.c.", "0", None, range(2, 8), 2),
    "spins": run_file("spin", 8, "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.5*Sz(i)*Sz(j)", "0", None, [2, 3, 4], 3),
    "bosons": run_file(
        "boson", 3, "(q(i) - q(j))^2/4", "p(i)^2/2 + 0.15*q(i)^2", None, [0, 1], 2, matter="levels = 14"
    ),
}


def quench(site, probes):
    *model, order = QUENCHES[site]
    return run_file(site, 5, *model, [3, 0, 2], order, [0.7]) + f'probes = "{probes}"\n'


def oscillator_entropy():
    """Of the first two of the three oscillators, from their normal modes."""
    values, vectors = np.linalg.eigh(0.3 * np.eye(3) + 0.5 * np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]))
    q, p = ((vectors * values**power @ vectors.T)[:2, :2] / 2 for power in (-0.5, 0.5))
    n = np.sqrt(np.linalg.eigvals(q @ p).real).max() - 0.5
    return (1 + n) * np.log1p(n) - n * np.log(n)


@pytest.mark.parametrize("site", QUENCHES)
@pytest.mark.parametrize(("probes", "ranks"), [("parallel", 3), ("shadows", 1)])
def test_bit_strings_have_the_chances_of_projective_measurements(qprobe, site, probes, ranks):
    output = qprobe.run(quench(site, probes), "--ranks-per-state", ranks, ranks=ranks)
    matter, (bonds, sites, pattern, _) = Matter(site, 5), QUENCHES[site]
    state = unitary(matter.chain(bonds, sites), 0.7) @ matter.product(pattern)
    operators = [matter.op(text) for text in output.data["/operators"]]
    for row, chances in zip(
        output.data[f"/{probes}/tuples"], output.data[f"/{probes}/signal"][0, :, 0], strict=True
    ):
        for bits, chance in zip(output.data[f"/{probes}/outcome"], chances, strict=True):
            steps = zip(bits, row, strict=True)
            kept = reduce(
                lambda ket, step: (ket + (-1) ** int(step[0]) * operators[step[1]] @ ket) / 2, steps, state
            )
            assert chance == pytest.approx(np.vdot(kept, kept).real, abs=1e-9)
    weights = np.linalg.eigvalsh(quenched_region(matter, bonds, sites, pattern, [3, 0, 2], 0.7))
    assert output.result["/entropy/maxent"][0] == pytest.approx(entropy(weights), abs=1e-6)
    assert output.result["/entropy/renyi2"][0] == pytest.approx(-np.log(weights @ weights), abs=1e-6)


def test_errors_of_the_probe_are_removed_from_bit_strings(qprobe):
    text = quench("spin", "parallel")
    perfect = qprobe.run(text)
    imperfect = qprobe.run(text + "[probe]\nreadout_error = [0.02, 0.07]\npreparation_error = 0.03")
    assert abs(perfect.data["/parallel/signal"] - imperfect.data["/parallel/signal"]).max() > 0.02
    np.testing.assert_allclose(
        *(each.result["/entropy/cumulants"] for each in (perfect, imperfect)), atol=1e-9
    )


def test_pairs_of_fermion_fields_take_the_fewest_settings(qprobe):
    output = qprobe.run(CHAINS["fermions"] + 'probes = "parallel"')
    assert output.data["/parallel/tuples"].shape == (11, 6)
    orbitals = np.sqrt(2 / 11) * np.sin(np.pi * np.outer(range(3, 9), range(1, 6)) / 11)
    assert output.result["/entropy/gaussian"][0] == pytest.approx(
        free_entropy(orbitals @ orbitals.T), abs=1e-7
    )


@pytest.mark.parametrize(
    "keys", ['probes = "pointer"', 'probes = "shadows"', 'probes = "pointer"\ncoupling = 2']
)
def test_oscillators_have_the_entropy_of_their_normal_modes(qprobe, keys):
    assert qprobe.run(CHAINS["bosons"] + keys).result["/entropy/gaussian"][0] == pytest.approx(
        oscillator_entropy(), abs=1e-6
    )


def test_pointers_give_the_cumulants_that_qubits_do(qprobe):
    text = run_file(
        "boson", 2, "0.3*q(i)*q(j)", "n(i) + 0.2*q(i) + 0.05*q(i)^4", None, [0], 4, matter="levels = 24"
    )
    qubits, pointers = (
        qprobe.run(text + keys).result for keys in ('coupling = "weak"', 'probes = "pointer"')
    )
    assert abs(qubits["/entropy/cumulants"][0, 5:]).max() > 1e-3
    np.testing.assert_allclose(pointers["/entropy/cumulants"], qubits["/entropy/cumulants"], atol=1e-7)


@pytest.mark.parametrize(
    ("chain", "probes", "estimate", "largest"),
    [
        ("fermions", "parallel", "gaussian", 0.007),
        ("spins", "shadows", "maxent", 0.002),
        ("fermions", "product", "gaussian_corrected", 0.016),
        ("spins", "parallel", "maxent", 0.002),
        ("bosons", "pointer", "gaussian", 0.003),
        ("bosons", "shadows", "gaussian", 0.003),
    ],
)
def test_errors_cover_the_truth_near_pure_modes_and_are_not_padded(qprobe, chain, probes, estimate, largest):
    """A ground state is the same at all times, so each sample is a repetition with shots of its own."""
    text = CHAINS[chain] + f'probes = "{probes}"\ntotal_shots = 8e8'
    output = qprobe.run(text, "--set", "protocol.times={ from = 0, to = 0.01, count = 80 }", "--reference")
    assert sum(values.sum() for name, values in output.data.items() if name.endswith("/shots")) == 8e8
    for name, exact in ((estimate, "entropy"), ("renyi2", "renyi2")):
        deviation = output.result[f"/entropy/{name}"] - output.result[f"/reference/{exact}"]
        error, scatter = output.result[f"/entropy/{name}_error"], np.sqrt(np.mean(deviation**2))
        assert np.mean(abs(deviation) < 2 * error) >= 0.85
        assert error.mean() < 1.35 * scatter and scatter < largest


@pytest.mark.parametrize("probes", ["product", "pointer"])
def test_too_few_shots_are_not_trusted(qprobe, probes):
    output = qprobe.run(
        CHAINS["bosons"] + f'probes = "{probes}"\ntotal_shots = {20 if probes == "pointer" else 2000}'
    )
    assert "take more shots" in output.stderr and output.result["/entropy/gaussian_trusted"][0] == 0


@pytest.mark.parametrize(
    ("chain", "probes"), [("spins", "parallel"), ("fermions", "shadows"), ("bosons", "pointer")]
)
def test_records_pass_through_a_table_unchanged(qprobe, chain, probes):
    path = qprobe.write(CHAINS[chain] + f'probes = "{probes}"\ntotal_shots = 1e6')
    output = qprobe.run(path)
    qprobe("export", output.folder / "data.h5", "-o", "table.csv")
    qprobe("import", path, "table.csv", "-o", "imported.h5")
    qprobe("reconstruct", "imported.h5", "-o", "result.h5")
    result = qprobe.read(qprobe.folder / "result.h5")
    for name in ("/entropy/maxent", "/entropy/maxent_error"):
        np.testing.assert_allclose(result[name], output.result[name], rtol=1e-7)


def test_bit_strings_come_back_from_circuits_in_qiskits_order(qprobe):
    path = qprobe.write(quench("spin", "parallel") + "shots = 5000")
    data = qprobe.run(path).data
    qprobe("export", path, "--format", "qasm", "-o", "circuits")
    entries = json.loads((qprobe.folder / "circuits/index.json").read_text())["experiments"]
    keys = [bits[::-1] for bits in data["/parallel/outcome"]]
    rows = data["/parallel/counts"][0, :, 0].tolist()
    counts = {entry["name"]: dict(zip(keys, rows[entry["tuple"]], strict=True)) for entry in entries}
    (qprobe.folder / "counts.json").write_text(json.dumps(counts))
    qprobe("import", path, "counts.json", "-o", "imported.h5")
    np.testing.assert_array_equal(
        qprobe.read(qprobe.folder / "imported.h5")["/parallel/counts"], data["/parallel/counts"]
    )


def test_a_parity_cannot_stand_in_for_bit_strings(qprobe):
    path = qprobe.write(quench("spin", "parallel"))
    with open(qprobe.folder / "table.csv", "w", newline="") as file:
        csv.writer(file).writerows([["order", "sample", "tuple", "setting", "signal"], [3, 0, 0, 0, 0.5]])
    assert "every outcome" in qprobe("import", path, "table.csv", "-o", "data.h5", status=2).stderr


@pytest.mark.parametrize(
    ("chain", "keys", "words"),
    [
        ("spins", 'probes = "pointer"', "bosons alone"),
        ("bosons", 'probes = "parallel"', "a bit cannot hold"),
        ("spins", 'probes = "parallel"\ncoupling = 0.1', "projectively"),
        ("spins", "variance = 1", "only pointers"),
    ],
)
def test_senseless_requests_are_refused(qprobe, chain, keys, words):
    assert words in qprobe.refusal(CHAINS[chain] + keys)
