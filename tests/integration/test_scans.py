"""[scan]: every point against dense matrices, over ranks, shards, stops and refusals."""

import csv
import re
import time
from subprocess import Popen

import numpy as np
import pytest
import qprobe as package
from dense import Matter, pure, sectors
from manual import undocumented
from test_figures import assert_legible, legend

SINGLE = """
[parameters]
h = 1.0
L = 4
w = { uniform = [-0.5, 0.5] }
[matter]
site = "spin"
lattice = { shape = ["L"] }
on_bonds = "-(1 + w[i])*Z(i)*Z(j)"
on_sites = "-h*X(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["Z(1)", "X(2)"]
order = 2
delays = [{ from = 0, to = 2, count = 5 }]
"""
SCAN = SINGLE + "[scan]\nw.seed = [3, 1, 2]\nh = [1.5, 0.5]\n"
SPECTRUM = ["--set", "protocol.spectrum={ omega = [0.5, 1.0], broadening = 2.0 }"]


def exact(h, w, operators, delays):
    chain = Matter("spin", len(w))
    hamiltonian = chain.chain("-(1 + w[i])*Z(i)*Z(j)", "-h*X(i)", h=h, w=w)
    rho = pure(np.linalg.eigh(hamiltonian)[1][:, 0])
    return [sectors(hamiltonian, rho, [chain.op(text) for text in operators], [t, 0.0]) for t in delays]


def assert_same(found, wanted):
    assert found.keys() == wanted.keys()
    for path, values in wanted.items():
        if np.asarray(values).dtype.kind in "fc" and "gap" not in path:
            np.testing.assert_allclose(found[path], values, rtol=0, atol=1e-8, err_msg=path)


@pytest.mark.parametrize(("ranks", "flags"), [(1, []), (3, []), (4, ["--ranks-per-state", 2])])
def test_every_point_matches_dense_matrices(qprobe, ranks, flags):
    output = qprobe.run(SCAN, "--reference", *flags, ranks=ranks)
    assert f"6 points, on {2 if flags else ranks} group" in output.stdout and output.stderr == ""
    assert undocumented(*output.folder.glob("*.h5")) == []
    assert sorted(path.name for path in output.folder.iterdir()) == ["data.h5", "result.h5"]
    result = package.load(output.folder)
    assert result.order2.sectors.dims == ("h", "w_seed", "delay1", "tuple", "sector")
    assert result.state.energy.dims == result.order2.error.dims[:2] == ("h", "w_seed")
    for h in (1.5, 0.5):
        for seed in (3, 1, 2):
            point = result.sel(h=h, w_seed=seed, tuple="X(2), Z(1)")
            wanted = exact(h, point.parameters.w.values, ["X(2)", "Z(1)"], point.order2.delay1.values)
            for group in ("order2", "reference/order2"):
                np.testing.assert_allclose(point[group].sectors.squeeze(), wanted, atol=1e-8)


def test_each_point_has_its_own_shots_which_a_single_run_repeats(qprobe):
    text = SCAN.replace("order = 2", "order = 2\nshots = 1000")
    scan = qprobe.run(text).result
    assert len(set(scan["/scan/seed"].ravel())) == 6
    settings = [
        "scan={}",
        "parameters.h=0.5",
        "parameters.w.seed=1",
        f"protocol.seed={scan['/scan/seed'][1, 1]}",
    ]
    single = qprobe.run(text, *(f"--set={setting}" for setting in settings)).result
    np.testing.assert_array_equal(scan["/order2/sectors"][1, 1], single["/order2/sectors"])
    qprobe("sweep", qprobe.write(SCAN), "-o", "exact.h5")
    qprobe("sample", "exact.h5", "--shots", 1000, "-o", "noisy.h5")
    qprobe("reconstruct", "noisy.h5", "-o", "result.h5")
    np.testing.assert_array_equal(
        qprobe.read(qprobe.folder / "result.h5")["/order2/sectors"], scan["/order2/sectors"]
    )


@pytest.mark.parametrize("ranks", [1, 3])
def test_refused_points_are_reported_and_left_out_of_the_average(qprobe, ranks):
    output = qprobe.run(SCAN + "L = [4, 2]", "--set", "scan.h=[0, 0.5]", ranks=ranks)
    assert re.search(
        r"refused, and left NaN, at L = 4, h = 0, w.seed = 3 and 2 more.*degenerate", output.stderr
    )
    assert re.search(
        "refused, and left NaN, at L = 2, h = 0, w.seed = 3 and 5 more.*operators", output.stderr
    )
    result = package.load(output.folder)
    assert np.isfinite(result.state.energy).sum() == 3 and (result.scan.refusal != "").sum() == 9
    mean, values = package.average(result), result.order2.sectors.sel(L=4, h=0.5).values
    np.testing.assert_array_equal(mean.scan.realisations, [[0, 3], [0, 0]])
    np.testing.assert_allclose(mean.order2.sectors.sel(L=4, h=0.5), values.mean(axis=0), atol=1e-14)
    np.testing.assert_allclose(
        mean.order2.error.sel(L=4, h=0.5), values.std(axis=0, ddof=1) / 3**0.5, atol=1e-14
    )
    assert np.isnan(mean.order2.sectors.sel(h=0)).all()
    with pytest.raises(package.QprobeError, match="degenerate"):
        package.plot(result.sel(L=4, h=0, w_seed=1))


def test_a_scan_of_which_nothing_can_be_done_is_refused_whole(qprobe):
    assert "degenerate" in qprobe.refusal(SCAN, "--set", "scan.h=0", ranks=2)
    assert list((qprobe.folder / "refused").iterdir()) == []


def test_shards_merge_to_the_whole_scan(qprobe):
    path = qprobe.write(SCAN)
    for shard in range(4):
        qprobe("sweep", path, "-o", f"{shard}.h5", "--shard", f"{shard}/4", "--set", "scan.h=1")
    assert "shard 3/4" in qprobe("merge", "-o", "data.h5", "0.h5", "1.h5", "2.h5", status=2).stderr
    assert "merge" in qprobe("reconstruct", "0.h5", "-o", "result.h5", status=2).stderr
    qprobe("merge", "-o", "data.h5", "3.h5", "1.h5", "0.h5", "2.h5")
    assert_same(qprobe.read(qprobe.folder / "data.h5"), qprobe.run(path, "--set", "scan.h=1").data)
    assert "already complete" in qprobe("sweep", path, "-o", "data.h5", "--set", "scan.h=1").stdout


def test_a_scan_resumes_after_time_limits_kills_and_damage_on_other_ranks(qprobe):
    path = qprobe.write(SINGLE + "[scan]\nw.seed = { from = 1, to = 300, count = 300 }")
    command = ["sweep", path, "-o", "data.h5"]
    qprobe(*command, "--time-limit", 0.001, ranks=2, status=75)
    assert re.search(r"[12] of 300 points saved", qprobe("status", "data.h5").stdout)
    journal = qprobe.folder / "data.h5.work/points/points1-000001-000000"
    environment = qprobe.environment | {"TMPDIR": str(qprobe.folder)}
    with Popen(qprobe.command(*command), cwd=qprobe.folder, env=environment) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 50_000):
            time.sleep(0.002)
        process.kill()
    journal.write_bytes(journal.read_bytes()[:-100])
    assert "no part of this scan" in qprobe(*command, "--set", "parameters.h=2", status=2).stderr
    assert int(re.search(r"resuming with (\d+) saved", qprobe(*command, ranks=3).stdout)[1]) > 3
    assert_same(qprobe.read(qprobe.folder / "data.h5"), qprobe.run(path).data)


def test_a_long_point_resumes_from_its_own_checkpoints(qprobe):
    text = SINGLE.replace("L = 4", "L = 15").replace("to = 2, count = 5", "to = 150, count = 5")
    text = text.replace('"ground"', '"product"\npattern = "u+"') + "tuples = [[0, 0]]\n[scan]\nh = [0.8]"
    path = qprobe.write(text)
    qprobe("run", path, "-o", "out", "--time-limit", 0.1, status=75)
    assert list(qprobe.folder.glob("out/data.h5.work/points/*.work/checkpoints/*"))
    qprobe("run", path, "-o", "out")
    single = qprobe.run(path, "--set", "scan={}", "--set", "parameters.h=0.8").result
    np.testing.assert_allclose(
        qprobe.read(qprobe.folder / "out/result.h5")["/order2/sectors"][0],
        single["/order2/sectors"],
        atol=1e-8,
    )


def test_more_values_and_a_new_spectrum_keep_the_points_that_are_done(qprobe):
    path, more = qprobe.write(SCAN), ["--set", "scan.w.seed=[1, 2, 3, 4]"]
    qprobe("run", path, "-o", "out")
    qprobe("reconstruct", "out/data.h5", "-o", "spectrum.h5", *SPECTRUM)
    assert_same(qprobe.read(qprobe.folder / "spectrum.h5"), qprobe.run(path, *SPECTRUM).result)
    assert "resuming with 6 saved" in qprobe("run", path, "-o", "out", *more, *SPECTRUM).stdout
    assert_same(qprobe.read(qprobe.folder / "out/result.h5"), qprobe.run(path, *more, *SPECTRUM).result)
    assert "lacks 2 of them; pass --force" in qprobe("run", path, "-o", "out", status=2).stderr


def test_points_with_their_own_tuples_and_times_are_joined_by_their_labels(qprobe):
    text = SINGLE.replace('["Z(1)", "X(2)"]', '["Z(i)"]\nregion = "all"').replace("to = 2", 'to = "L"')
    result = package.load(qprobe.run(text + "[scan]\nL = [4, 2]").folder)
    assert list(result.order2.L) == [4, 2] and list(result.order2.delay1) == [0, 0.5, 1, 1.5, 2, 3, 4]
    assert np.isnan(result.order2.sectors.sel(L=2, tuple="Z(3), Z(0)")).all()
    for size in (4, 2):
        point = result.sel(L=size, tuple="Z(1), Z(0)", delay1=[1.0, 2.0])
        wanted = exact(1.0, point.parameters.w.values[:size], ["Z(1)", "Z(0)"], [1.0, 2.0])
        np.testing.assert_allclose(point.order2.sectors.squeeze(), wanted, atol=1e-8)
    assert_legible(package.plot(result))


def table_of(qprobe, folder):
    qprobe("export", folder / "result.h5", "-o", "table.csv")
    return list(csv.DictReader((qprobe.folder / "table.csv").read_text().splitlines()))


def test_copies_over_a_growing_region_keep_their_own_names(qprobe):
    text = SINGLE.replace('["Z(1)", "X(2)"]', '["Z(i)", "X(i)"]\nregion = "all"')
    folder = qprobe.run(text + "[scan]\nL = [2, 3]").folder
    result, rows = package.load(folder), table_of(qprobe, folder)
    for size in (2, 3):
        point = result.sel(L=size)
        assert point.order2.sizes["tuple"] == (2 * size) ** 2
        wanted = exact(1.0, point.parameters.w.values, ["X(1)", "X(0)"], point.order2.delay1.values)
        np.testing.assert_allclose(point.order2.sectors.sel(tuple="X(1), X(0)"), wanted, atol=1e-8)
        place = ("order2", str(size), "X(1)", "X(0)")
        own = [row for row in rows if (row["group"], row["L"], row["operator_1"], row["operator_2"]) == place]
        np.testing.assert_allclose(
            [float(row["sectors_real"]) for row in own], np.real(wanted).ravel(), atol=1e-8
        )
    assert all((row["operator_1"] == "") == (row["sectors_real"] in ("", "nan")) for row in rows)


def test_each_size_is_drawn_at_its_own_momenta(qprobe):
    text = SINGLE.replace('["Z(1)", "X(2)"]', '["Z(i)"]\nregion = "all"').replace(
        '"L"]', '"L"], periodic = true'
    )
    text += 'spectrum = { omega = [0.5, 1.0], broadening = 2.0, q = "allowed" }\n[scan]\nL = [3, 4]'
    result = package.load(qprobe.run(text).folder)
    assert result.sel(L=3).spectrum.sizes["q"] == 3
    for shown in (result, result.sel(L=3)):
        assert_legible(package.plot(shown))


def test_a_column_of_the_table_holds_one_quantity(qprobe):
    text = SCAN.replace("h = ", "omega = ").replace("-h*", "-omega*")
    rows = table_of(qprobe, qprobe.run(text, *SPECTRUM).folder)
    assert {row["omega_parameter"] for row in rows} == {"1.5", "0.5"}
    assert {row["omega"] for row in rows if row["group"] == "order2"} == {""}


@pytest.mark.parametrize(
    "example",
    ["dephasing_echo", "circuit", "always_on", "mutual_information", "pointers", "thermal_typicality"],
)
def test_every_protocol_can_be_scanned_and_drawn(qprobe, example):
    path = qprobe.root / f"examples/{example}.toml"
    fewer = ["--set", "protocol.times=[1.0, 2.0]"] if example == "mutual_information" else []
    scan = qprobe.run(
        path, *fewer, "--set", 'protocol.tolerance="1e-11*beta_"', "--set", "scan.beta_=[10, 5]"
    )
    single = qprobe.run(path, *fewer, "--set", f"protocol.seed={scan.result['/scan/seed'][0]}").result
    for name, values in single.items():
        if re.search("sectors$|gamma$|rho$|maxent$|_error$", name):
            np.testing.assert_allclose(scan.result[name][0], values, rtol=1e-6, atol=1e-8, err_msg=name)
    assert_legible(package.plot(package.load(scan.folder)))


def test_figures_name_operators_and_parameters_as_the_user_does(qprobe):
    folder = qprobe.run(SCAN).folder
    result = package.load(folder).sel(tuple="Z(1), X(2)")
    figure = package.plot(result, names={"Z(i)": "σ(i)", "X( 2 )": "M", "h": "$field"})
    assert_legible(figure)
    assert (
        legend(figure) == ["$field = 1.5", "$field = 0.5"]
        and figure.axes[1].get_ylabel() == "Im ⟨[σ(1), M]⟩/2"
    )
    figure = package.plot(
        {"_a $\\b$": result.sel(h=0.5), "b": result.sel(h=1.5)}, names={"X(2)": "$\\nonsense$"}
    )
    assert_legible(figure)
    assert legend(figure) == ["_a $\\b$", "b"] and "nonsense" in figure.legends[0].get_title().get_text()
    for mistake, words in (({"names": {"Y(0)": "M"}}, "the operators are"), ({"kind": "light-cone"}, "sel")):
        with pytest.raises(package.QprobeError, match=words):
            package.plot(result, **mistake)


def test_the_table_of_a_result_has_a_column_for_each_axis(qprobe):
    output = qprobe.run(SCAN)
    rows = table_of(qprobe, output.folder)
    assert [(row["h"], row["w_seed"]) for row in rows[::40]] == [
        (h, seed) for h in ("1.5", "0.5") for seed in "312"
    ]
    np.testing.assert_allclose(
        [float(row["sectors_real"]) for row in rows], output.result["/order2/sectors"].real.ravel()
    )
    assert "single run" in qprobe("export", output.folder / "data.h5", "-o", "data.csv", status=2).stderr
    assert "scan={}" in qprobe("export", qprobe.write(SCAN), "-o", "settings.csv", status=2).stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("hh = [1, 2]", "nothing uses"),
        ("h = []", "list of numbers"),
        ("h = [1, 1.0]", "twice"),
        ("w = [1, 2]", "scan w.seed"),
        ("h.seed = [1, 2]", "only disorder"),
        ("w.seed = [0.5]", "no seed"),
        ("state.beta = [1, 2]", "no such parameter"),
        ("h = { from = 0, to = 1, count = 200000 }", "limits"),
    ],
)
def test_senseless_scans_are_refused(qprobe, keys, words):
    assert words in qprobe.refusal(f"{SINGLE}[scan]\n{keys}")


def test_a_scanned_parameter_cannot_be_set(qprobe):
    assert "--set scan.h=" in qprobe.refusal(SCAN, "--set", "parameters.h=2")


def test_a_pipe_is_read_once(qprobe):
    assert "signals" in qprobe("run", "/dev/stdin", "-o", "out", input=SINGLE).stdout
    assert "save it as a file" in qprobe("plan", "/dev/stdin", input=SCAN, status=2).stderr
