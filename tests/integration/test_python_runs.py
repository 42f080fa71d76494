"""qprobe.run, plan, sample and reconstruct."""

import gc
import os
import pickle
import re
import signal
import subprocess
import sys

import conftest
import numpy as np
import pytest
import tomllib
from dense import Matter, pure, sectors

SPEC = {
    "parameters": {"h": np.array([0.3, 0.5, 0.7]), "hop": np.complex128(1 - 2e-7j)},
    "matter": {
        "site": "spin",
        "lattice": {"shape": (np.int64(3),), "periodic": np.False_},
        "on_sites": "h[i]*Z(i)",
    },
    "state": {"kind": "ground"},
    "protocol": {
        "kind": "correlators",
        "operators": np.array(["X(0)"]),
        "order": 2,
        "delays": [np.linspace(0, 1, 3)],
    },
}
SPEC["matter"]["on_bonds"] = "hop*Sp(i)*Sm(j) + h.c."
CHAIN = Matter("spin", 3)
H = CHAIN.chain(SPEC["matter"]["on_bonds"], "h[i]*Z(i)", **SPEC["parameters"])


def exact(state):
    return [sectors(H, pure(state), 2 * [CHAIN.op("X(0)")], [t, 0.0]) for t in (0.0, 0.5, 1.0)]


def changed(table, **keys):
    return {**SPEC, table: {**SPEC[table], **keys}}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_dict_with_arrays_gives_the_dense_sectors_and_leaves_nothing_behind(api, tmp_path, ranks):
    result = api.run(SPEC, ranks=ranks)
    np.testing.assert_allclose(result.order2.sectors.squeeze(), exact(np.linalg.eigh(H)[1][:, 0]), atol=1e-8)
    assert pickle.loads(pickle.dumps(result)).order2.equals(result.order2)
    del result
    gc.collect()
    assert [path for path in tmp_path.rglob("*") if path.is_file() and "matplotlib" not in path.parts] == []


def test_a_vector_is_the_initial_state(api, tmp_path):
    state = np.random.default_rng(1).normal(size=(8, 2)) @ [1, 1j]
    state /= np.linalg.norm(state)
    api.run({**SPEC, "state": state}, "out")
    (tmp_path / "again.toml").write_text(api.run(SPEC).attrs["run_file"])
    for result in (api.load("out"), api.run("again.toml", state=state, ranks=2)):
        np.testing.assert_allclose(result.order2.sectors.squeeze(), exact(state), atol=1e-8)
    assert re.search("dimension +", repr(api.plan(SPEC, state=state)))
    with pytest.raises(api.QprobeError, match="amplitudes"):
        api.run(SPEC, state=state[:5])


@pytest.mark.filterwarnings("ignore:the delays")
def test_the_stages_chain_with_or_without_files(api):
    result = api.run(SPEC, "-out")
    sources = (result, "-out", "-out/data.h5", SPEC, api.load("-out/data.h5"))
    noisy = [api.reconstruct(api.sample(source, shots=1e4, seed=3)).order2 for source in sources]
    assert all(each.equals(noisy[0]) for each in noisy)
    assert (abs(noisy[0].sectors - result.order2.sectors) <= 4 * noisy[0].error).all() and noisy[
        0
    ].error.max() > 1e-3
    spectrum = {"protocol.spectrum": {"omega": np.arange(3), "broadening": 0.5}}
    assert api.reconstruct(result, "new.h5", set=spectrum).spectrum.equals(
        api.run(SPEC, set=spectrum).spectrum
    )


def test_mistakes_raise_and_warnings_warn(api):
    with pytest.raises(api.QprobeError, match=r"^protocol.oder: .*did you mean order"):
        api.run(changed("protocol", oder=2), ranks=2)
    with pytest.raises(api.QprobeError, match="protocol.order: a run file cannot hold a set"):
        api.plan(changed("protocol", order={2}))
    with pytest.warns(api.QprobeWarning, match="nothing uses this parameter") as caught:
        api.run(SPEC, set={"parameters.unused": 1})
    assert caught[0].filename == __file__


def test_without_the_program_the_package_says_how_to_get_it(api, monkeypatch):
    monkeypatch.delenv("QPROBE")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(api.QprobeError, match=r"pip install \."):
        api.run(SPEC)


@pytest.mark.parametrize(
    "text", ['"\n[scan]\nh = [1]', "$(touch x) `touch x` ; : -n 9", "\\ ''' \x7f \t “π” #"]
)
def test_text_stays_text(api, tmp_path, text):
    from qprobe.run_files import toml_pairs

    assert tomllib.loads("\n".join(toml_pairs({text: {text: [text]}}, ""))) == {text: {text: [text]}}
    result = api.run(SPEC, text, ranks=2, state=np.eye(8)[0])
    np.testing.assert_allclose(result.order2.sectors.squeeze(), exact(np.eye(8)[0]), atol=1e-8)
    assert os.listdir(tmp_path) == [text]


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_interrupt_saves_the_work_and_the_same_call_resumes(api, tmp_path, ranks):
    script = f"""
import qprobe
path = {str(conftest.ROOT / "examples/disorder_scan.toml")!r}
result = qprobe.run(path, ranks={ranks}, set={{"scan.w.seed": range({20 * ranks})}})
print(result.state.energy.count().item())
"""
    options = {"env": {**os.environ, "PYTHONPATH": str(conftest.ROOT / "python")}, "text": True}
    with subprocess.Popen(
        [sys.executable, "-Bc", script], stderr=subprocess.PIPE, start_new_session=True, **options
    ) as process:
        assert any(re.match(r"scan: \[[# ]+\] [\d.]+% done", line) for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read()
    assert "saving the work" in said and "KeyboardInterrupt" in said
    (folder,) = tmp_path.glob("cache/qprobe/runs/*")
    status = subprocess.check_output([conftest.PROGRAM, "status", folder], text=True)
    assert "stopped" in status and re.search(r": [1-9]\d* of \d+ points saved", status)
    assert subprocess.check_output([sys.executable, "-Bc", script], **options).split() == [str(400 * ranks)]
    assert not folder.exists()


def test_both_ways_to_install_agree():
    whole, analysis = (
        tomllib.loads((conftest.ROOT / name).read_text())["project"]
        for name in ("pyproject.toml", "python/pyproject.toml")
    )
    assert all(whole[key] == analysis[key] for key in ("name", "version", "dependencies", "requires-python"))
    assert f"VERSION {whole['version']} " in (conftest.ROOT / "CMakeLists.txt").read_text()
