"""Planning for a laboratory, and importing what its instruments give."""

import csv
import json

import numpy as np
import pytest

MATTER = '[matter]\nsite = "spin"\nlattice = { shape = [4] }\n[protocol]\n'
# Its readouts are Y(0)*Y(1) and Y(0)*X(1), or with one qubit X(0) and Y(0).
PAIR = MATTER + 'kind = "correlators"\noperators = ["Z(1)"]\norder = 2\ntimes = [[1.0, 0.0]]\n'
SCAN = (
    MATTER
    + 'kind = "noise"\noperators = ["Z(1)"]\ncoupling = 0.1\nsequence = "hahn"\n'
    + "spacings = { from = 1, to = 2, count = 500 }\n"
)
TOMOGRAPHY = MATTER + 'kind = "circuit"\nprepare = "00"\ntimes = [1.0]\n'
INDICES = "order,sample,tuple,setting,"


def imported(qprobe, run_file, name, text, status=0):
    (qprobe.folder / name).write_text(text)
    process = qprobe("import", qprobe.write(run_file), name, "-o", "data.h5", status=status)
    return qprobe.read(qprobe.folder / "data.h5") if status == 0 else None, process.stderr


def exported(qprobe, run_file):
    qprobe("export", qprobe.write(run_file), "-o", "steps.json")
    return json.loads((qprobe.folder / "steps.json").read_text())


def test_a_laboratory_file_is_planned_and_its_budget_shared_out(qprobe):
    text = PAIR.replace("0.0]]", "0.0], [4.0, 0.0]]") + "total_shots = 100001\n[probe]\nT2 = 3\n"
    report = qprobe("plan", qprobe.write(text)).stdout
    assert (
        "no Hamiltonian" in report and "times the shots" in report and "for the sectors of order 2" in report
    )
    for _ in range(2):  # an untouched table may be replaced
        qprobe("export", qprobe.write(text), "-o", "table.csv")
    table = (qprobe.folder / "table.csv").read_text()
    shots = [int(row["shots"]) for row in csv.DictReader(table.splitlines())]
    assert sum(shots) == 100001 and shots[2] > 2 * shots[0]
    assert [entry["shots"] for entry in exported(qprobe, text)["experiments"]] == shots
    (qprobe.folder / "table.csv").write_text(table.replace(f",,{shots[0]},", ",,77,"))
    qprobe("export", qprobe.write(text), "-o", "table.csv", status=2)


def test_counts_of_the_product_or_of_each_bit_give_its_mean(qprobe):
    table = INDICES + "Counts plus,counts_minus,counts_00,counts_01,counts_10,counts_11\n"
    data, warnings = imported(
        qprobe, PAIR, "table.csv", table + "2,0,0,0,70,30,,,,\n2,0,0,1,,,10,20,40,30\n2,0,0,0,20,80,,,,\n"
    )
    np.testing.assert_allclose(data["/order2/signal"].ravel(), [-0.1, -0.2])
    assert data["/order2/shots"].ravel().tolist() == [200, 100] and "repeats" in warnings


def test_a_table_has_qubit_0_first_and_qiskit_has_it_last(qprobe):
    entries = exported(qprobe, TOMOGRAPHY)["experiments"]
    rows = "".join(f"1,0,0,{setting},100,100\n" for setting in range(len(entries)))
    by_table, _ = imported(qprobe, TOMOGRAPHY, "table.csv", INDICES + "counts_10,shots\n" + rows)
    expected = [-1 if "(0)" in readout else 1 for readout in by_table["/circuit/readout"]]
    assert by_table["/circuit/signal"].ravel().tolist() == expected
    forms = [
        {entry["name"]: {"01": 100} for entry in entries},
        {f"circuits/{entry['name']}.qasm": {"0x1": 100, "0x0": 0} for entry in reversed(entries)},
        [{"01": 100.0}] * len(entries),
        {"experiments": [entry | {"counts": {"01": 100}} for entry in entries]},
        {
            "results": [
                {"header": {"name": entry["name"]}, "data": {"counts": {"0x1": 100}}} for entry in entries
            ]
        },
    ]
    for form in forms:
        data, warnings = imported(qprobe, TOMOGRAPHY, "counts.json", "\ufeff" + json.dumps(form))
        assert data["/circuit/signal"].ravel().tolist() == expected
        assert ("no names" in warnings) == isinstance(form, list)


@pytest.mark.parametrize("reference_shots", [100_000, 30_000])
def test_photons_give_signals_with_true_errors(qprobe, reference_shots):
    draw = np.random.default_rng(2)
    truth = draw.uniform(-1, 1, (500, 2))
    table = INDICES + "photons,bright,dark,shots,reference_shots\n"
    for (sample, setting), signal in np.ndenumerate(truth):
        plus = draw.binomial(100_000, (1 + signal) / 2)
        photons = draw.poisson(
            [0.3 * plus + 0.2 * (100_000 - plus), 0.3 * reference_shots, 0.2 * reference_shots]
        )
        table += f"1,{sample},0,{setting},{','.join(map(str, photons))},100000,{reference_shots}\n"
    data, warnings = imported(qprobe, SCAN, "table.csv", table)
    pulls = (data["/noise/signal"][:, 0] - truth) / data["/noise/error"][:, 0]
    assert warnings == "" and abs(pulls.mean()) < 0.1 and 0.93 < pulls.std() < 1.07


def test_shared_references_and_missing_rows_get_warnings(qprobe):
    rows = "".join(f"1,{sample},0,0,{2500 + sample},3000,2000\n" for sample in range(9))
    _, warnings = imported(qprobe, SCAN, "table.csv", INDICES + "photons,bright,dark\n" + rows)
    assert "share their bright and dark" in warnings and "991 of the 1000 signals" in warnings


@pytest.mark.parametrize(
    ("run_file", "table", "words"),
    [
        (PAIR, "counts_plus\n2,0,0,0,70", "some outcomes have no count"),
        (PAIR, "counts_00,counts_11,shots\n2,0,0,0,70,20,100", "add up to 90"),
        (PAIR, "counts_0,counts_1\n2,0,0,0,70,20", "has 2 qubits"),
        (PAIR, "counts_plus,counts_minus\n2,0,0,0,0.7,0.3", "not a whole number"),
        (PAIR, "counts_plus,counts_minus,note\n2,0,0,0,70,30", "wrong column"),
        (PAIR, "counts_plus,counts_minus,counts_00\n2,0,0,0,70,30,5", "two ways"),
        (PAIR, "photons,bright,dark\n2,0,0,0,250,300,200", "cannot give the product"),
        (PAIR, "photons\n2,0,0,0,250", "photons, bright and dark"),
        (SCAN, "photons,bright,dark\n1,0,0,0,250,200,300", "tells nothing"),
        (SCAN, "photons,bright,dark\n1,0,0,0,250,,200", "reference is missing"),
        (SCAN, "photons,bright,dark\n1,0,0,0,250,30000,20000", "reference_shots"),
        (
            SCAN + "[probe]\nreadout_error = 0.1",
            "photons,bright,dark\n1,0,0,0,2500,3000,2000",
            "remove it again",
        ),
    ],
)
def test_counts_that_leave_a_doubt_are_refused(qprobe, run_file, table, words):
    assert words in imported(qprobe, run_file, "table.csv", INDICES + table + "\n", status=2)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"NAME": {"0": 5}}', "no outcome of the 2 bits"),
        ('{"NAME": {"0 1": 5}}', "register `bits` alone"),
        ('{"NAME": {"0x4": 5}}', "no outcome"),
        ('{"NAME": {"00": 0.25, "11": 0.75}}', "not its probability"),
        ('{"NAME": {"00": 5, "00": 6}}', "twice"),
        ('{"NAME": {"00": 5}, "NAME": {"00": 6}}', "twice"),
        ('{"NAME": 5}', "as a dictionary"),
        ('{"circuit-12": {"00": 5}}', "none of this run file's experiments"),
        ('[{"00": 5}]', "has 1 entries"),
        ("{'NAME': {'00': 5}}", "json.dump"),
        ('{"NAME": {"00": 5', "not JSON"),
        ('{"experiments": [3]}', "no name"),
        ("{}", "no counts"),
    ],
)
def test_dictionaries_that_leave_a_doubt_are_refused(qprobe, text, words):
    name = exported(qprobe, PAIR)["experiments"][0]["name"]
    assert words in imported(qprobe, PAIR, "counts.json", text.replace("NAME", name), status=2)[1]
