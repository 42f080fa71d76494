"""export and import: from a run file with no Hamiltonian, through a spreadsheet, to results."""

import csv
import random
import re
import resource

import numpy as np
import pytest

MATTER = """
[matter]
site = "spin"
lattice = { shape = [3] }
"""
MODEL = """on_bonds = "Z(i)*Z(j) + 0.4*X(i)*Y(j)"
on_sites = "0.7*X(i) + 0.2*i*Z(i)"
[state]
kind = "product"
pattern = "u+d"
"""
CORRELATORS = """kind = "correlators"
operators = ["-Z(1)", "+X(2)"]
order = 2
times = [[0.9, 0.2], ["4/3", 0.0]]
"""
PROTOCOLS = {
    "connected": CORRELATORS + "connected = true\nshots = 2000",
    "classical": CORRELATORS + 'probes = "classical"\nshots = 100000',
    "window": CORRELATORS + 'tuples = [[0, 1]]\nprobes = "ghz"\nwindow = { shape = "box", width = 0.1 }',
    "entropy": 'kind = "entropy"\nregion = [0, 1]\norder = 2\ntimes = [0.5]',
    "always-on": 'kind = "always-on"\noperators = ["Z(1)"]\norder = 2\nduration = 0.5\nbins = 2',
    "dephasing": 'kind = "dephasing"\noperators = ["X(2)"]\ntheta = "t"\ncoupling = 0.3\ntimes = [1.0]',
    "circuit": 'kind = "circuit"\nqubits = 1\nprepare = "+"\ntimes = [1.0]\n'
    'couplings = [{ probe = "0.3*Z(0)", matter = "Z(1)" }]',
}


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def save(path, rows, title="", encoding="utf-8", **dialect):
    with open(path, "w", newline="", encoding=encoding) as file:
        file.write(title)
        writer = csv.DictWriter(file, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)


class Bench:
    """A simulated experiment, and the laboratory's run file for it."""

    def __init__(self, qprobe, protocol):
        self.qprobe, self.table = qprobe, qprobe.folder / "table.csv"
        self.simulated = qprobe.run(f"{MATTER}{MODEL}[protocol]\n{protocol}\n")
        self.run_file = qprobe.write(f"{MATTER}[protocol]\n{protocol}\n")
        qprobe("export", self.simulated.folder / "data.h5", "-o", self.table)
        self.rows = rows_of(self.table)

    def imported(self):
        self.stderr = self.qprobe("import", self.run_file, self.table, "-o", "lab.h5", "--force").stderr
        self.qprobe("reconstruct", "lab.h5", "-o", "result.h5")
        return self.qprobe.read(self.qprobe.folder / "result.h5")


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_filled_table_gives_the_simulated_result(qprobe, name):
    bench = Bench(qprobe, PROTOCOLS[name])
    qprobe("export", bench.run_file, "-o", "blank.csv")
    empty = {"signal": "", "shots": "", "error": ""}
    assert rows_of(qprobe.folder / "blank.csv") == [row | empty for row in bench.rows]
    for cell in (cell for row in bench.rows for cell in row.values()):
        assert not cell.startswith(("=", "+", "-", "@")) or re.fullmatch(r"-[\d.e-]+", cell)
    result = bench.imported()
    assert result.keys() == {path for path in bench.simulated.result if not path.startswith("/state/")}
    for path, values in result.items():
        np.testing.assert_array_equal(values, bench.simulated.result[path], err_msg=path)

    qprobe("export", "result.h5", "-o", "result.csv")
    assert len(rows_of(qprobe.folder / "result.csv")) > 0


def test_a_table_as_a_spreadsheet_saves_it(qprobe):
    bench = Bench(qprobe, PROTOCOLS["connected"])

    def shown(cell):
        is_decimal = re.fullmatch(r"-?\d\.\d+", cell)
        return f"{float(cell):.9f}".replace(".", ",").replace("-", "−") if is_decimal else cell

    rows = [
        {"Température": "4,2"}
        | {name.upper(): shown(cell) for name, cell in reversed(row.items()) if name != "error"}
        for row in bench.rows
    ]
    random.Random(1).shuffle(rows)
    save(bench.table, rows, title="Run 7; second cool-down\r\n\r\n", encoding="utf-16", delimiter=";")
    result = bench.imported()
    for path in ("/order2/sectors", "/order2/error"):
        np.testing.assert_allclose(result[path], bench.simulated.result[path], atol=1e-12)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_each_encoding_gives_the_same_signals(qprobe, encoding):
    """The table's only character beyond ASCII is the sign in its last row, after several blocks."""
    draw = random.Random(encoding)
    newline = draw.choice(["\n", "\r\n", "\r"])
    run_file = f"{MATTER}[protocol]\n{CORRELATORS}".replace('"spin"', "\u201cspin\u201d") + "# caf\xe9"
    rows = "2,0,0,0,0.5,1\n" * draw.randrange(10_000, 20_000)
    table = f"order,sample,tuple,setting,signal,shots\n{rows}2,0,0,1,\u20130.25,100"
    for name, text in (("run.toml", run_file), ("table.csv", table)):
        (qprobe.folder / name).write_bytes(text.replace("\n", newline).encode(encoding))
    qprobe("import", "run.toml", "table.csv", "-o", "lab.h5")
    data = qprobe.read(qprobe.folder / "lab.h5")
    assert data["/order2/signal"][0, 0].tolist() == [0.5, -0.25]
    assert data["/order2/shots"][0, 0].tolist() == [rows.count("\n"), 100]


def test_a_missing_row_spoils_only_its_sector(qprobe):
    bench = Bench(qprobe, CORRELATORS + "shots = 1000")
    save(bench.table, bench.rows[1:])
    sectors = bench.imported()["/order2/sectors"]
    assert "1 of the 16 signals of order2 are missing" in bench.stderr
    lost = np.isnan(sectors)
    assert lost.sum() == lost[0, 0].sum() == 1
    np.testing.assert_allclose(sectors[~lost], bench.simulated.result["/order2/sectors"][~lost], atol=1e-14)

    save(bench.table, [*bench.rows[:3], bench.rows[3] | {"signal": "1.7"}])
    message = qprobe("import", bench.run_file, "table.csv", "-o", "bad.h5", status=2).stderr
    assert "table.csv: row 5, column signal" in message
    assert not (qprobe.folder / "bad.h5").exists()


def test_the_table_of_a_result_holds_each_sector(qprobe):
    output = qprobe.run(f"{MATTER}{MODEL}[protocol]\n{CORRELATORS}shots = 1000\n")
    qprobe("export", output.folder / "result.h5", "-o", "result.csv")
    rows = rows_of(qprobe.folder / "result.csv")
    assert len(rows) == output.result["/order2/sectors"].size
    for row in rows:
        at = tuple(int(row[axis]) for axis in ("sample", "tuple", "sector"))
        assert (
            complex(float(row["sectors_real"]), float(row["sectors_imag"]))
            == output.result["/order2/sectors"][at]
        )
        assert float(row["error"]) == output.result["/order2/error"][at]
        assert float(row["time_1"]) == [0.9, 4 / 3][at[0]]
        assert row["operator_1"] == ["(-Z(1))", "(+X(2))"][at[1] // 2]


def test_tables_past_the_limits_are_refused_in_little_memory(qprobe):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    options = {} if "ASAN_OPTIONS" in qprobe.environment else {"preexec_fn": cap}
    run_file = qprobe.write(f"{MATTER}[protocol]\n{CORRELATORS}")
    with open(qprobe.folder / "huge.csv", "wb") as file:
        file.truncate(3 << 30)
    assert "64 MiB" in qprobe("import", run_file, "huge.csv", "-o", "d.h5", status=2, **options).stderr
    grid = "start = 0.0\ndelays = [{ from = 0, to = 1, count = 300000 }]"
    run_file = qprobe.write(f"{MATTER}[protocol]\n{re.sub('times = .*', grid, CORRELATORS)}")
    assert "2000000 rows" in qprobe("export", run_file, "-o", "t.csv", status=2, **options).stderr


def test_the_manual_s_run_file_exports(qprobe):
    guide = (qprobe.root / "docs/how-to/laboratory.md").read_text()
    manual = (qprobe.root / "docs/reference/tables.md").read_text()
    qprobe("export", qprobe.write(re.search(r"```toml\n(.*?)```", guide, re.S)[1]), "-o", "table.csv")
    for column in rows_of(qprobe.folder / "table.csv")[0]:
        assert f"`{re.sub(r'_[12]$', '_j', column)}`" in manual


def test_a_table_of_typicality_says_that_it_lacks_the_scatter(qprobe):
    thermal = ["--set", "matter.lattice.shape=[11]", "--set", 'state={kind="thermal", beta=0.1, vectors=2}']
    output = qprobe.run(MATTER + MODEL + "[protocol]\n" + CORRELATORS, *thermal)
    assert "scatter" in qprobe("export", output.folder / "data.h5", "-o", "table.csv").stderr


def test_a_table_larger_than_the_memory_is_exported_and_imported(qprobe):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (250 << 20, 250 << 20))

    options = {} if "ASAN_OPTIONS" in qprobe.environment else {"preexec_fn": cap}
    operator = "Z(0)" + " + 0.000000000000000000000000000000000000000000000000*Z(1)" * 1200
    protocol = f'kind = "correlators"\noperators = ["{operator}"]\norder = 1\n'
    run_file = qprobe.write(
        f"{MATTER}{MODEL}[protocol]\n{protocol}times = {{ from = 0, to = 1, count = 4000 }}"
    )
    qprobe("sweep", run_file, "-o", "data.h5")
    qprobe("export", "data.h5", "-o", "table.csv", **options)
    assert (qprobe.folder / "table.csv").stat().st_size > 256 << 20
    qprobe("import", run_file, "table.csv", "-o", "lab.h5", **options)
    (qprobe.folder / "table.csv").unlink()
    swept, imported = (qprobe.read(qprobe.folder / name)["/order1/signal"] for name in ("data.h5", "lab.h5"))
    np.testing.assert_array_equal(imported, swept)


def test_a_single_shard_is_not_exported(qprobe):
    run_file = qprobe.write(f"{MATTER}{MODEL}[protocol]\n{CORRELATORS}")
    qprobe("sweep", run_file, "--shard", "0/2", "-o", "shard.h5")
    assert "merge" in qprobe("export", "shard.h5", "-o", "table.csv", status=2).stderr
    assert not list(qprobe.folder.glob("table.csv*"))


@pytest.mark.parametrize("name", ["connected", "dephasing", "circuit", "entropy"])
def test_corrected_signals_beyond_one_give_finite_results(qprobe, name):
    bench = Bench(qprobe, PROTOCOLS[name])
    rows = [row | {"shots": "", "error": "0.005"} for row in bench.rows]
    max(rows, key=lambda row: float(row["signal"]))["signal"] = "1.004"
    save(bench.table, rows)
    result = bench.imported()
    for path, values in bench.simulated.result.items():
        if path.startswith("/state/"):
            continue
        if np.asarray(values).dtype.kind in "fc" and np.isfinite(values).all():
            assert np.isfinite(result[path]).all(), path


ECHO = 'protocol.pulses=[{ time = 1.0, axis = "Y(0)", angle = "pi" }]'


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("dephasing", ECHO),
        ("dephasing", "protocol.theta=2*t"),
        ("dephasing", "protocol.coupling=0.31"),
        ("circuit", ECHO),
        ("circuit", "protocol.drive=cos(t)*X(0)"),
        ("circuit", 'protocol.couplings=[{ probe = "0.3*X(0)", matter = "Z(1)" }]'),
    ],
)
def test_a_table_does_not_import_under_another_sequence(qprobe, name, change):
    bench = Bench(qprobe, PROTOCOLS[name])
    assert "pulses" not in qprobe("import", bench.run_file, bench.table, "-o", "same.h5").stderr
    message = qprobe("import", bench.run_file, bench.table, "--set", change, "-o", "d.h5", status=2).stderr
    assert "row 2, column plan" in message and "pulses" in message


@pytest.mark.parametrize("name", ["dephasing", "circuit"])
def test_a_table_of_the_first_release_imports_with_a_warning(qprobe, name):
    folder = qprobe.root / "tests/fixtures/format1" / name
    message = qprobe("import", folder / "run.toml", folder / "table.csv", "-o", "data.h5").stderr
    assert "does not cover pulses" in message
    imported, stored = (qprobe.read(at / "data.h5")[f"/{name}/signal"] for at in (qprobe.folder, folder))
    np.testing.assert_array_equal(imported, stored)


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("dephasing_echo", "qp8d4eb3e95ea50c95d7289bf3f90c5903"),
        ("circuit", "qpb3a05bf66d1dc5b06a5c83e87e6fd900"),
        ("windows", "qpbbe77caada94b229"),
    ],
)
def test_the_hash_in_a_table_never_changes(qprobe, example, expected):
    qprobe("export", qprobe.root / f"examples/{example}.toml", "-o", "table.csv")
    assert rows_of(qprobe.folder / "table.csv")[0]["plan"] == expected
