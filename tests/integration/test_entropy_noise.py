"""Entropies from noisy, missing and impossible signals."""

import shutil

import h5py
import numpy as np
import pytest

ESTIMATES = ("gaussian", "second_order", "local", "maxent")


def sweep(qprobe, name, *settings):
    flags = [word for setting in settings for word in ("--set", setting)]
    qprobe("sweep", qprobe.root / f"examples/entropy_{name}.toml", "-o", "exact.h5", "--force", *flags)
    return qprobe.folder / "exact.h5"


def reconstruct(qprobe, data):
    path = qprobe.folder / f"result{next(qprobe.counter)}.h5"
    process = qprobe("reconstruct", data, "-o", path)
    result = {name.removeprefix("/entropy/"): values for name, values in qprobe.read(path).items()}
    return result, process.stdout + process.stderr


def noisy(qprobe, data, shots, seed):
    path = qprobe.folder / f"noisy{seed}.h5"
    qprobe("sample", data, "--shots", shots, "--seed", seed, "-o", path)
    return reconstruct(qprobe, path)


def scatter_over_error(values, errors):
    return np.sqrt(np.mean(np.var(values, axis=0, ddof=1)) / np.mean(np.square(errors)))


def test_errors_match_the_scatter_of_independent_shots(qprobe):
    """A ground state is the same at all times, so each sample is a repetition with shots of its own."""
    times = "protocol.times={ from = 0, to = 1, count = 60 }"
    result, _ = noisy(qprobe, sweep(qprobe, "hubbard", "parameters.U=1", times), 100_000, seed=1)
    for name in (*ESTIMATES, "covariance", "cumulants"):
        assert 0.75 < scatter_over_error(result[name], result[f"{name}_error"]) < 1.3, name


@pytest.mark.long
@pytest.mark.parametrize("shots", [10_000, 1_000_000])
def test_errors_match_the_scatter_over_seeds(qprobe, shots):
    data = sweep(qprobe, "hubbard", "parameters.U=1")
    results = [noisy(qprobe, data, shots, seed)[0] for seed in range(100)]
    for name in ESTIMATES:
        ratio = scatter_over_error([r[name] for r in results], [r[f"{name}_error"] for r in results])
        assert 0.8 < ratio < 1.25, name


def test_errors_match_the_scatter_of_typicality(qprobe):
    text = """
        [matter]
        site = "fermion"
        lattice = { shape = [11], periodic = false }
        on_bonds = "cdag(i)*c(j) + h.c."
        [state]
        kind = "thermal"
        beta = 1.5
        vectors = 8
        [protocol]
        kind = "entropy"
        region = [4, 5]
        order = 4
        times = [0.0]
    """
    results = [qprobe.run(text, "--set", f"protocol.seed={seed}").result for seed in range(6)]
    n = 1 / (1 + np.exp(1.5 * 2 * np.cos(np.pi * np.arange(1, 12) / 12)))
    orbitals = np.sqrt(2 / 12) * np.sin(np.pi * np.outer([5, 6], np.arange(1, 12)) / 12)
    n = np.linalg.eigvalsh(orbitals * n @ orbitals.T)
    exact = -n @ np.log(n) - (1 - n) @ np.log(1 - n)
    for name in ("gaussian", "second_order", "maxent"):
        pulls = [(r[f"/entropy/{name}"] - exact) / r[f"/entropy/{name}_error"] for r in results]
        assert 0.4 < np.sqrt(np.mean(np.square(pulls))) < 2.2, name


@pytest.mark.parametrize(
    ("name", "shots", "settings"),
    [
        ("hubbard", 10, []),
        ("hubbard", 1000, ['state={ kind = "product", pattern = "ud" }']),
        ("phi4", 100, []),
    ],
)
def test_data_that_fit_no_state_give_finite_answers(qprobe, name, shots, settings):
    result, printed = noisy(qprobe, sweep(qprobe, name, *settings), shots, seed=3)
    for estimate in ESTIMATES:
        assert np.isfinite([result[estimate], result[f"{estimate}_error"]]).all(), estimate
    assert result["gaussian"][0] >= 0 and result["maxent"][0] >= 0
    assert result["second_order_trusted"][0] == 0
    if name == "hubbard":
        assert "not an upper bound" in printed


def test_a_missing_signal_spoils_only_what_needs_it(qprobe):
    data = sweep(qprobe, "hubbard", "protocol.times=[0.0, 1.0, 2.0]")
    whole, _ = reconstruct(qprobe, data)
    gappy = shutil.copy(data, qprobe.folder / "gappy.h5")
    with h5py.File(gappy, "r+") as file:
        file["/order2/signal"][0, 5] = np.nan  # a quartic across both sites
        file["/order1/signal"][1, 0] = np.nan
    result, printed = reconstruct(qprobe, gappy)
    assert "missing" in printed
    for name in ESTIMATES:
        lost = np.array([name in ("second_order", "maxent"), True, False])
        assert (np.isnan(result[name]) == lost).all(), name
        assert (result[name][~lost] == whole[name][~lost]).all(), name
        assert (result[f"{name}_trusted"] == ~lost).all(), name
