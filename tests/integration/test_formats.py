"""The HDF5 files: other tools open them, users may edit them, and those of format 1 always open."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import qprobe as package
import xarray as xr
from manual import undocumented

ROOT = Path(__file__).resolve().parents[2]
# Written by qprobe 1.0.0 from the run file beside them, with --reference where it applies. Never renew them.
FIXTURES = ROOT / "tests/fixtures/format1"
NAMES = ["correlators", "spectrum", "entropy", "dephasing", "circuit", "always_on"]


def objects_of(file, kind):
    found = [file] if kind is h5py.Group else []
    file.visititems(lambda _, item: found.append(item) if isinstance(item, kind) else None)
    return found


def assert_same(result, stored):
    """A later version may add datasets, but keeps those of format 1 and their values."""
    for path, values in stored.items():
        if np.asarray(values).dtype.kind in "fc":
            np.testing.assert_allclose(result[path], values, atol=1e-7, rtol=1e-7, err_msg=path)
        else:
            np.testing.assert_array_equal(result[path], values, err_msg=path)


@pytest.mark.parametrize("name", NAMES)
def test_format_1_reconstructs_to_its_stored_result(qprobe, name):
    qprobe("reconstruct", FIXTURES / name / "data.h5", "-o", "result.h5")
    assert_same(qprobe.read(qprobe.folder / "result.h5"), qprobe.read(FIXTURES / name / "result.h5"))
    for stage in ("data", "result"):
        qprobe("export", FIXTURES / name / f"{stage}.h5", "-o", f"{stage}.csv")
        assert package.load(FIXTURES / name / f"{stage}.h5").attrs["format"] == f"qprobe-{stage}"


def test_a_table_of_format_1_imports(qprobe):
    folder = FIXTURES / "correlators"
    qprobe("import", folder / "run.toml", folder / "table.csv", "-o", "data.h5")
    imported, stored = qprobe.read(qprobe.folder / "data.h5"), qprobe.read(folder / "data.h5")
    assert_same(imported, {path: values for path, values in stored.items() if path.startswith("/order")})


@pytest.mark.parametrize("name", NAMES)
def test_new_files_open_in_h5py_xarray_and_h5dump(qprobe, name):
    folder = qprobe.run(FIXTURES / name / "run.toml").folder
    for stage in ("data", "result"):
        path = folder / f"{stage}.h5"
        dump = subprocess.run(["h5dump", path], capture_output=True, text=True, check=True)
        assert f"qprobe-{stage}" in dump.stdout and not dump.stderr
        with h5py.File(path) as file:
            assert (file.attrs["format"], file.attrs["format_version"]) == (f"qprobe-{stage}", 1)
            assert "[protocol]" in file.attrs["run_file"]
            version = f'version = "{file.attrs["qprobe_version"]}"'
            assert version in (ROOT / "python/pyproject.toml").read_text()
            assert re.fullmatch("[0-9a-f]{12,}|unknown", file.attrs["qprobe_commit"])
            for group in objects_of(file, h5py.Group):
                with xr.open_dataset(path, engine="h5netcdf", group=group.name) as opened:
                    check_group(group, opened)


def test_the_manual_names_what_shards_and_references_add(qprobe):
    qprobe("sweep", FIXTURES / "correlators/run.toml", "--shard", "0/2", "-o", "shard.h5")
    assert undocumented(qprobe.folder / "shard.h5", *FIXTURES.glob("*/*.h5")) == []
    with h5py.File(qprobe.folder / "shard.h5", "r+") as file:
        file["order2/novelty"] = 1
    assert undocumented(qprobe.folder / "shard.h5") == ["/order2/novelty"]


def check_group(group, opened):
    for name, dataset in group.items():
        if not isinstance(dataset, h5py.Dataset):
            continue
        text = h5py.check_string_dtype(dataset.dtype)
        assert text is None or (text.encoding, text.length) == ("utf-8", None)
        np.testing.assert_array_equal(opened[name].values, (dataset.asstr() if text else dataset)[()])
        if not h5py.h5ds.is_scale(dataset.id):
            assert [axis.keys() for axis in dataset.dims] == [[axis] for axis in opened[name].dims]
            assert tuple(axis.label for axis in dataset.dims) == opened[name].dims


def test_a_file_edited_with_h5py_still_reconstructs(qprobe):
    stored = qprobe.read(FIXTURES / "spectrum/result.h5")["/order2/sectors"]
    path = shutil.copy(FIXTURES / "spectrum/data.h5", qprobe.folder)
    with h5py.File(path, "r+") as file:
        file["order2/signal"][0] *= 0.5
        signal = file["order2/signal"][()]
        del file["order2/signal"], file["state"], file["reference"], file.attrs["run_file"]
        file["order2/signal"] = -signal
        file["notes/checked"] = [True, False]
        file["notes/name"] = np.bytes_("sample B")
        file["order2"].attrs["fridge"] = [0.01, 0.02]
    qprobe("reconstruct", path, "-o", "result.h5")
    stored[0] *= 0.5
    np.testing.assert_allclose(
        qprobe.read(qprobe.folder / "result.h5")["/order2/sectors"], -stored, atol=1e-14
    )
    assert package.load(path).order2.signal.dims == ("delay1", "tuple", "setting")


@pytest.mark.parametrize("trials", [25, pytest.param(1500, marks=pytest.mark.long)])
def test_damage_gives_one_message_or_the_right_result(qprobe, trials):
    whole = (FIXTURES / "correlators/data.h5").read_bytes()
    stored = qprobe.read(FIXTURES / "correlators/result.h5")["/order2/sectors"]
    draw = random.Random(trials)
    for trial in range(trials):
        at, length = draw.randrange(len(whole) - 1024), draw.choice([1, 8, 512])
        damage = draw.choice([bytes(length), draw.randbytes(length)])
        rest = whole[at + length :] if trial % 10 else b""
        (qprobe.folder / "bad.h5").write_bytes(whole[:at] + damage + rest)
        command = qprobe.command("reconstruct", "bad.h5", "-o", "result.h5")
        process = subprocess.run(
            command, cwd=qprobe.folder, capture_output=True, errors="replace", timeout=60
        )
        if process.returncode == 0:
            with h5py.File(qprobe.folder / "result.h5") as file:
                np.testing.assert_allclose(file["order2/sectors"], stored, atol=1e-14)
        else:
            assert (process.returncode, process.stderr.count("\n")) == (2, 1), (trial, at, process.stderr)
            assert "bad.h5" in process.stderr
