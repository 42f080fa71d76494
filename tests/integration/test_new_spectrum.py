"""Old signals get a new spectrum: the same as a fresh run's, and without a new sweep."""

import shutil

import h5py
import numpy as np
import pytest
from conftest import ROOT

RING = """
[parameters]
h = 0.7
scale = 1.0
field = "h*scale"
longest = 4.0
weight = 1.0
eta = 1.0
[matter]
site = "spin"
lattice = { shape = [4], periodic = true }
on_bonds = "Z(i)*Z(j)"
on_sites = "field*X(i) + 0.1*i*Z(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["weight*Z(i)"]
region = "all"
order = 2
delays = [{ from = 0, to = "longest", count = 21 }]
"""
OLD = 'spectrum = { omega = [0, 1, 2], broadening = "eta", q = [0] }\n'
NEW = 'protocol.spectrum={omega={from=-2, to=2, count=5}, broadening=1.5, q=[0, "pi"]}'
CHANGES = {
    "added": ("", NEW),
    "replaced": (OLD, NEW),
    "one key": (OLD, 'protocol.spectrum.q=["pi/2", "pi"]'),
    "parameter": (OLD, "parameters.eta=1.25"),
    "without q": (OLD, "protocol.spectrum={omega=[1], broadening=1}"),
    "removed": (OLD, "protocol.spectrum=false"),
}
KEPT = "only the spectrum has changed"


def attribute(path, name):
    with h5py.File(path) as file:
        return file.attrs[name]


def assert_same_file(qprobe, one, other, attributes=("run_file", "plan_hash"), atol=0.0):
    found, wanted = qprobe.read(qprobe.folder / one), qprobe.read(qprobe.folder / other)
    assert found.keys() == wanted.keys()
    for path, values in wanted.items():
        if np.asarray(values).dtype.kind in "fc":
            np.testing.assert_allclose(found[path], values, rtol=0, atol=atol, err_msg=path)
        else:
            np.testing.assert_array_equal(found[path], values, err_msg=path)
    for name in attributes:
        assert attribute(qprobe.folder / one, name) == attribute(qprobe.folder / other, name)


@pytest.mark.parametrize(("old", "change"), CHANGES.values(), ids=CHANGES)
def test_both_ways_give_what_a_fresh_run_gives(qprobe, old, change):
    run_file = qprobe.write(RING + "shots = 1000\n" + old)
    qprobe("run", run_file, "-o", "fresh", "--set", change)
    qprobe("run", run_file, "-o", "out")
    stored = (qprobe.folder / "out/data.h5").read_bytes()
    qprobe("reconstruct", "out/data.h5", "-o", "new.h5", "--set", change)
    assert_same_file(qprobe, "new.h5", "fresh/result.h5", ["run_file"])
    assert (qprobe.folder / "out/data.h5").read_bytes() == stored
    # No sweep could finish in no time.
    again = ["run", run_file, "-o", "out", "--set", change, "--time-limit", 0]
    assert KEPT in qprobe(*again).stdout
    for name in ("data.h5", "result.h5"):
        assert_same_file(qprobe, f"out/{name}", f"fresh/{name}")
    said = qprobe(*again).stdout
    assert "already complete" in said and KEPT not in said


def test_an_edited_run_file_keeps_or_gains_its_reference_on_several_ranks(qprobe):
    run_file = qprobe.write(RING + OLD)
    qprobe("run", run_file, "-o", "out")
    signals = qprobe.read(qprobe.folder / "out/data.h5")["/order2/signal"]
    for eta, flags in ((2.0, ["--reference"]), (3.0, ["--force"])):
        run_file.write_text(RING.replace("eta = 1.0", f"eta = {eta}") + OLD)
        assert qprobe("run", run_file, "-o", "out", *flags, ranks=3).stdout.count(KEPT) == 1
        result = qprobe.read(qprobe.folder / "out/result.h5")
        assert result["/spectrum/broadening"] == result["/parameters/eta"] == eta
        np.testing.assert_allclose(result["/order2/sectors"], result["/reference/order2/sectors"], atol=1e-6)
        np.testing.assert_array_equal(qprobe.read(qprobe.folder / "out/data.h5")["/order2/signal"], signals)
    assert sorted(path.name for path in (qprobe.folder / "out").iterdir()) == ["data.h5", "result.h5"]


def test_what_needs_new_signals_is_refused_by_name(qprobe):
    run_file = qprobe.write(RING + OLD)
    qprobe("run", run_file, "-o", "out")
    reconstruct = ["reconstruct", "out/data.h5", "-o", "new.h5", "--set", NEW, "--set"]
    for change, names in {
        "parameters.h=0.8": ["parameters.h", "matter.on_sites"],
        "parameters.scale=2": ["parameters.scale", "matter.on_sites"],
        "parameters.longest=5": ["parameters.longest", "protocol.delays"],
        "parameters.weight=2": ["parameters.weight", "protocol.operators"],
        "matter.lattice.shape=[6]": ["matter.lattice"],
        'state={kind="thermal", beta=1}': ["state.beta"],
        "protocol.shots=100": ["protocol.shots"],
        "protocol.spectra.q=[1]": ["protocol.spectra"],
        "protocol.spectrum.width=1": ["protocol.spectrum.width"],
        "protocol.spectrum.broadening=-1": ["protocol.spectrum.broadening"],
        "protocol.spectrum=true": ["protocol.spectrum", "false"],
        "spectrum.broadening=1": ["spectrum", "[protocol]"],
        "protocol=1": ["protocol"],
    }.items():
        message = qprobe(*reconstruct, change, status=2).stderr
        assert all(name in message for name in ["out/data.h5", *names]), message
    assert not (qprobe.folder / "new.h5").exists()
    assert (
        "--force"
        in qprobe("run", run_file, "-o", "out", "--set", NEW, "--set", "parameters.h=0.8", status=2).stderr
    )
    # The flags of the sweep may be given again, and a misspelt parameter is pointed out.
    qprobe(*reconstruct, "parameters.longest=4", "--set", "state.kind=ground")
    assert "parameters.etta" in qprobe(*reconstruct, "parameters.etta=4").stderr


def test_measured_and_sampled_signals_keep_their_noise(qprobe):
    run_file = qprobe.write(RING + "coupling = 0.3\n")
    qprobe("sweep", run_file, "-o", "exact.h5")
    qprobe("sweep", run_file, "-o", "with.h5", "--set", NEW)
    for name in ("exact", "with"):
        qprobe("sample", f"{name}.h5", "--shots", 500, "--seed", 3, "-o", f"noisy_{name}.h5")
    qprobe("reconstruct", "noisy_with.h5", "-o", "wanted.h5")
    qprobe("reconstruct", "noisy_exact.h5", "-o", "sampled.h5", "--set", NEW)
    assert_same_file(qprobe, "sampled.h5", "wanted.h5", ["run_file"])

    laboratory = qprobe.write(run_file.read_text().replace('[state]\nkind = "ground"\n', ""))
    qprobe("export", "noisy_exact.h5", "-o", "table.csv")
    qprobe("import", laboratory, "table.csv", "-o", "measured.h5")
    qprobe("reconstruct", "measured.h5", "-o", "imported.h5", "--set", NEW)
    found, wanted = (qprobe.read(qprobe.folder / name) for name in ("imported.h5", "wanted.h5"))
    assert wanted["/spectrum/structure_factor_error"].min() > 0
    for path in ("/spectrum/structure_factor", "/spectrum/structure_factor_error"):
        np.testing.assert_allclose(found[path], wanted[path], atol=1e-9)


def test_a_data_file_of_the_first_release(qprobe):
    shutil.copytree(ROOT / "tests/fixtures/format1/spectrum", qprobe.folder / "old")
    wanted = qprobe.run(qprobe.folder / "old/run.toml", "--set", NEW).result["/spectrum/structure_factor"]
    qprobe("reconstruct", "old/data.h5", "-o", "new.h5", "--set", NEW)
    assert KEPT in qprobe("run", "old/run.toml", "-o", "old", "--set", NEW).stdout
    for name in ("new.h5", "old/result.h5"):
        found = qprobe.read(qprobe.folder / name)["/spectrum/structure_factor"]
        np.testing.assert_allclose(found, wanted, atol=1e-7)


def test_a_state_file_may_move_but_not_change(qprobe):
    def save(name, seed):
        amplitudes = np.random.default_rng(seed).normal(size=16)
        with h5py.File(qprobe.folder / name, "w") as file:
            file["psi"] = amplitudes / np.linalg.norm(amplitudes)

    save("psi.h5", 1)
    run_file = qprobe.write(RING.replace('"ground"', '"file"\npath = "psi.h5"\ndataset = "psi"'))
    qprobe("run", run_file, "-o", "out")
    (qprobe.folder / "psi.h5").rename(qprobe.folder / "moved.h5")
    qprobe("reconstruct", "out/data.h5", "-o", "new.h5", "--set", NEW)
    save("psi.h5", 2)
    assert "another sweep" in qprobe("run", run_file, "-o", "out", "--set", NEW, status=2).stderr
    assert KEPT in qprobe("run", run_file, "-o", "out", "--set", NEW, "--set", "state.path=moved.h5").stdout
    assert_same_file(qprobe, "new.h5", "out/result.h5", [])


def test_a_data_file_with_additions_is_left_alone(qprobe):
    run_file = qprobe.write(RING + OLD)
    qprobe("run", run_file, "-o", "out")
    with h5py.File(qprobe.folder / "out/data.h5", "r+") as file:
        file["mask"] = [1, 0]
    stored = (qprobe.folder / "out/data.h5").read_bytes()
    assert "old spectrum" in qprobe("run", run_file, "-o", "out", "--set", NEW).stderr
    assert (qprobe.folder / "out/data.h5").read_bytes() == stored
    assert qprobe.read(qprobe.folder / "out/result.h5")["/spectrum/broadening"] == 1.5
    assert "broadening = 1.5" in attribute(qprobe.folder / "out/result.h5", "run_file")


def test_a_run_file_that_is_missing_or_does_not_fit_is_refused(qprobe):
    qprobe("sweep", qprobe.write(RING), "-o", "data.h5")
    reconstruct = ["reconstruct", "data.h5", "-o", "new.h5", "--set", NEW]
    with h5py.File(qprobe.folder / "data.h5", "r+") as file:
        file["order2/times"][...] *= 2
    assert "times" in qprobe(*reconstruct, status=2).stderr
    with h5py.File(qprobe.folder / "data.h5", "r+") as file:
        del file.attrs["run_file"]
    assert "no run file" in qprobe(*reconstruct, status=2).stderr


def test_shards_take_a_new_spectrum_and_then_merge(qprobe):
    run_file = qprobe.write(RING + OLD)
    qprobe("sweep", run_file, "-o", "fresh.h5", "--set", NEW)
    qprobe("sweep", run_file, "-o", "0.h5", "--shard", "0/2")
    qprobe("sweep", run_file, "-o", "1.h5", "--shard", "1/2", "--set", NEW)
    assert "spectrum" in qprobe("merge", "-o", "data.h5", "0.h5", "1.h5", status=2).stderr
    qprobe("sweep", run_file, "-o", "0.h5", "--shard", "1/2", "--set", NEW, status=2)
    assert KEPT in qprobe("sweep", run_file, "-o", "0.h5", "--shard", "0/2", "--set", NEW).stdout
    qprobe("merge", "-o", "data.h5", "0.h5", "1.h5")
    assert_same_file(qprobe, "data.h5", "fresh.h5", atol=1e-9)


def test_a_stopped_sweep_goes_on_through_several_spectra(qprobe):
    # A product state has no quicker way than step by step.
    run_file = qprobe.write(RING.replace('"ground"', '"product"\npattern = "u+"') + OLD)
    sweep = ["sweep", run_file, "-o", "data.h5", "--engine", "fast", "--set"]

    def saved():
        return float(qprobe("status", "data.h5").stdout.splitlines()[1].split("%")[0])

    done = 0.0
    for change in ("parameters.eta=1", "protocol.spectrum=false", "parameters.eta=2", "parameters.eta=1"):
        for _ in range(20):
            assert "dropped" not in qprobe(*sweep, change, "--time-limit", 0, status=75).stderr
            if (now := saved()) != done:
                break
        assert now > done
        done = now
    assert "--force" in qprobe(*sweep, "parameters.h=1", status=2).stderr
    last = qprobe(*sweep, NEW, ranks=3)
    assert KEPT in last.stdout and "with 0 saved" not in last.stdout and "dropped" not in last.stderr
    qprobe("sweep", run_file, "-o", "fresh.h5", "--set", NEW)
    assert_same_file(qprobe, "data.h5", "fresh.h5", atol=1e-9)


def test_work_of_the_first_release_can_gain_a_spectrum_but_not_prove_a_change(qprobe):
    run_file = qprobe.write(RING)
    for name, first in (("without", []), ("with", ["--set", "protocol.spectrum={omega=[1], broadening=1}"])):
        qprobe("sweep", run_file, "-o", f"{name}.h5", *first, "--time-limit", 0, status=75)
        manifest = qprobe.folder / f"{name}.h5.work/manifest"
        manifest.write_text("".join(manifest.read_text().splitlines(keepends=True)[:4]))
    assert KEPT in qprobe("sweep", run_file, "-o", "without.h5", "--set", NEW).stdout
    refusal = qprobe("sweep", run_file, "-o", "with.h5", "--set", NEW, status=2).stderr
    assert "finish the sweep with the old one" in refusal
