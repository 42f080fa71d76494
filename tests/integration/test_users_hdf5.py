"""Files that users have open, added to or wrote themselves are read, or refused for the true cause."""

import re
import shutil

import conftest
import h5py
import numpy as np
import pytest
import qprobe as package
import xarray as xr

FIXTURES = conftest.ROOT / "tests/fixtures/format1"
UNKNOWN_FILTER = 300  # from the range that HDF5 keeps for tests
FROM_FILE = """
[matter]
site = "spin"
lattice = { shape = [8] }
on_bonds = "Z(i)*Z(j)"
[state]
kind = "file"
path = "state.h5"
dataset = "in/psi"
[protocol]
kind = "correlators"
operators = ["Z(0)"]
order = 1
times = [[0.0]]
"""


def add_with_unknown_filter(file, name, shape=(4,)):
    dataset = file.create_dataset(
        name, shape, "f8", chunks=shape, compression=UNKNOWN_FILTER, allow_unknown_filter=True
    )
    dataset.id.write_direct_chunk(len(shape) * (0,), b"packed")


def give_newer_type(path):
    """Raises the version of each big-endian double's description, in headers that have no checksums."""
    description = bytes.fromhex("11213f0008000000")
    contents = path.read_bytes()
    assert description in contents
    path.write_bytes(contents.replace(description, b"\xf1" + description[1:]))


def test_a_file_loads_while_others_have_it_open():
    path = FIXTURES / "correlators/result.h5"
    with xr.open_dataset(path, engine="h5netcdf", group="order2") as opened, h5py.File(path):
        np.testing.assert_array_equal(
            package.load(path).order2.error.values.ravel(), opened.error.values.ravel()
        )
        assert opened.sectors.values.any()


def test_the_package_brings_the_engine_that_the_manual_uses():
    engine = re.search(r'engine="(\w+)"', (conftest.ROOT / "docs/reference/formats.md").read_text())[1]
    assert re.search(
        rf'^dependencies = .*"{engine}', (conftest.ROOT / "python/pyproject.toml").read_text(), re.M
    )


def test_a_file_open_for_writing_is_not_called_damaged(qprobe):
    path = shutil.copy(FIXTURES / "correlators/data.h5", qprobe.folder)
    with h5py.File(path, "r+"):
        assert "open for writing" in qprobe("reconstruct", path, "-o", "result.h5", status=2).stderr
        with pytest.raises(package.QprobeError, match="open for writing"):
            package.load(path)


def test_a_users_own_datasets_never_stand_in_the_way(qprobe):
    path = qprobe.folder / "data.h5"
    with h5py.File(FIXTURES / "correlators/data.h5") as stored, h5py.File(path, "w") as file:
        file.attrs.update(stored.attrs)
        for name, values in qprobe.read(stored.filename).items():
            if "index_only" not in stored[name].attrs:
                file[name] = values
        for name in ("trace", "notes/signal", "order2/raw_counts"):
            file.create_dataset(name, data=np.zeros(4096), compression="lzf")
        add_with_unknown_filter(file, "notes/packed")
        file["notes/nothing"] = h5py.Empty("f8")
        file["notes/sample"] = np.bytes_("5 µm".encode())
        file["notes/elsewhere"] = h5py.ExternalLink("absent.h5", "/")
        file["notes/newer"] = np.zeros(3, ">f8")
    give_newer_type(path)
    with pytest.warns(UserWarning, match="is left out") as caught:
        assert package.load(path).notes["sample"].item() == "5 µm"
    assert [re.search("/notes/\\w+", str(item.message))[0] for item in caught] == [
        "/notes/newer",
        "/notes/packed",
    ]
    with h5py.File(path, "r+") as file:
        file.create_dataset("notes/unfilled", (10**6, 10**6), "f8", chunks=(10, 10))
    qprobe("reconstruct", path, "-o", "result.h5")
    found, stored = (qprobe.read(at / "result.h5") for at in (qprobe.folder, FIXTURES / "correlators"))
    np.testing.assert_allclose(found["/order2/sectors"], stored["/order2/sectors"], atol=1e-7)


@pytest.mark.parametrize("name", ["correlators", "spectrum", "entropy", "dephasing", "circuit", "always_on"])
def test_no_dataset_of_qprobes_is_passed_over_for_its_filter(qprobe, name):
    qprobe("reconstruct", FIXTURES / name / "data.h5", "-o", "result.h5")
    for source in (FIXTURES / name / "data.h5", qprobe.folder / "result.h5"):
        with h5py.File(source) as file:
            paths = [path for path in qprobe.read(source) if "index_only" not in file[path].attrs]
        for path in paths:
            with h5py.File(shutil.copy(source, qprobe.folder / "packed.h5"), "r+") as file:
                del file[path]
                add_with_unknown_filter(file, path)
            message = qprobe("export", "packed.h5", "-o", "table.csv", "--force", status=2).stderr
            assert f'"{path}"' in message and f"filter {UNKNOWN_FILTER}" in message and "gzip" in message


def test_a_state_file_is_refused_for_the_true_cause(qprobe):
    path = qprobe.folder / "state.h5"

    def write(**options):
        with h5py.File(path, "w") as file:
            file.create_dataset("in/psi", **options)

    write(data=np.full(256, 1 / 16, ">f8"))
    give_newer_type(path)
    message = qprobe.refusal(FROM_FILE)
    assert "format newer than" in message and "libver" in message
    write(data=np.full(256, 1 / 16), compression="lzf")
    assert "filter lzf" in qprobe.refusal(FROM_FILE)
    assert "is a group" in qprobe.refusal(FROM_FILE.replace("in/psi", "in"))
    assert "no dataset" in qprobe.refusal(FROM_FILE.replace("in/psi", "out/psi"))
    with h5py.File(path, "w") as file:
        file["in/psi"] = h5py.ExternalLink("absent.h5", "psi")
    assert "leads nowhere" in qprobe.refusal(FROM_FILE)

    # Values that the filter cannot shrink are stored without it.
    psi = np.random.default_rng(1).normal(size=256)
    psi /= np.linalg.norm(psi)
    write(data=psi, compression="lzf")
    expected = psi[:128] @ psi[:128] - psi[128:] @ psi[128:]
    assert qprobe.run(FROM_FILE).result["/order1/sectors"].item() == pytest.approx(expected, abs=1e-8)
