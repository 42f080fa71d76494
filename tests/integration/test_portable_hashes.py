"""Shards merge whichever processor and libraries their builds had."""

import h5py
import pytest
from conftest import ROOT

RUN_FILE = ROOT / "tests/fixtures/stopped/joint/run.toml"
# The lowest eigenvalue of each is 0 but for round-off. The hashes are from Debian 12 on x86-64.
OPERATORS = {
    "(1 - cos(0.3)*Z(0) - sin(0.3)*X(0))/2": "f9c650c7d1778fb5",
    "(1 - 0.6*Y(0) - 0.8*X(0))*(1 + cos(1)*Z(1) + sin(1)*Y(1))": "fcd93cf8ed7bb609",
    "(0.3*Sp(0) + 0.7*Sp(1) + 1j*Sp(2))*(0.3*Sm(0) + 0.7*Sm(1) - 1j*Sm(2))": "ae486bdf111b89cc",
}


@pytest.mark.parametrize(("operator", "portable"), OPERATORS.items(), ids=range(len(OPERATORS)))
def test_shards_of_different_builds_merge(qprobe, operator, portable):
    change = f'protocol={{kind="correlators", operators=["{operator}"], order=2, delays=[[1]]}}'
    for index in range(2):
        qprobe("sweep", RUN_FILE, "--set", change, "-o", f"{index}.h5", "--shard", f"{index}/2")
    with h5py.File(qprobe.folder / "1.h5", "r+") as file:
        assert file["shard/portable_hash"].asstr()[()] == portable
        file.attrs["plan_hash"] = "0123456789abcdef"
    qprobe("merge", "-o", "data.h5", "0.h5", "1.h5")
