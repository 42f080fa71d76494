"""What users saved with the first release goes on: plan hashes stay, and stopped sweeps finish."""

import shutil
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
# Written by the release that brought each. Never renew them.
HASHES = dict(line.split() for line in (ROOT / "tests/fixtures/plan_hashes.txt").read_text().splitlines())
STOPPED = ROOT / "tests/fixtures/stopped"


@pytest.mark.parametrize("name", HASHES)
def test_an_example_keeps_its_plan_hash(qprobe, name):
    assert (
        qprobe("plan", ROOT / f"examples/{name}.toml").stdout.split("plan ")[1].split()[0].rstrip(":")
        == HASHES[name]
    )


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name", sorted(path.name for path in STOPPED.iterdir()))
def test_a_stopped_sweep_finishes_with_all_its_work(qprobe, name, ranks):
    shutil.copytree(STOPPED / name, qprobe.folder, dirs_exist_ok=True)
    journals = list(qprobe.folder.glob("data.h5.work/journal-*"))
    process = qprobe("sweep", "run.toml", "-o", "data.h5", ranks=ranks)
    assert "warning" not in process.stderr
    assert ("resuming with" in process.stdout and "with 0 saved" not in process.stdout) == bool(journals)
    finished = qprobe.read(qprobe.folder / "data.h5")
    for path, values in qprobe.read(qprobe.folder / "whole.h5").items():
        if np.asarray(values).dtype.kind in "fc":
            np.testing.assert_allclose(finished[path], values, rtol=0, atol=2e-9, err_msg=path)
        else:
            np.testing.assert_array_equal(finished[path], values, err_msg=path)
