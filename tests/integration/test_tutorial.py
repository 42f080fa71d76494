"""The tutorial and the README do what they say."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def blocks(page):
    return re.findall(r"^```(toml|sh|python)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_every_step_of_the_tutorial_runs(qprobe):
    folders = [Path(qprobe.command()[0]).parent, Path(sys.executable).parent, qprobe.environment["PATH"]]
    environment = qprobe.environment | {
        "PATH": ":".join(map(str, folders)),
        "PYTHONPATH": str(ROOT / "python"),
        "XDG_CACHE_HOME": str(qprobe.folder),
    }
    for language, text in blocks(ROOT / "docs/tutorial.md"):
        if language == "toml":
            (qprobe.folder / "quench.toml").write_text(text)
            continue
        command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-Bc", text]
        process = subprocess.run(command, cwd=qprobe.folder, env=environment, capture_output=True, text=True)
        assert process.returncode == 0, text + process.stderr
    result = qprobe.read(qprobe.folder / "result.h5")
    np.testing.assert_allclose(
        result["/order2/sectors"], result["/reference/order2/sectors"], rtol=0, atol=1e-8
    )
    assert sorted(path.name for path in qprobe.folder.glob("*.png")) == [
        "entropy.png",
        "light-cone.png",
        "noisy.png",
    ]


def test_the_run_file_and_the_python_in_the_readme_run(qprobe, api):
    texts, names = dict(blocks(ROOT / "README.md")), {}
    (qprobe.folder / "run.toml").write_text(texts["toml"])
    exec(texts["python"], names)
    assert np.isfinite(names["result"].order3.sectors).all() and names["scan"].order3.sizes["delta"] == 3
