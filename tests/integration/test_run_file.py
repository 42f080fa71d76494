"""Run files at their limits, the keying of disorder, and the reference page's example."""

import re
import resource
from pathlib import Path

import numpy as np
import pytest

CHAIN = """
[matter]
site = "spin"
lattice = { shape = [4] }
on_bonds = "Z(i)*Z(j) + 0.4*X(i)*Y(j)"
on_sites = "0.7*X(i)"
[state]
kind = "product"
pattern = "u+d"
[protocol]
kind = "correlators"
operators = ["Z(0)"]
order = 2
"""
TIMES = "times = [[0.9, 0.2]]\n"


def one_gibibyte():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


@pytest.fixture
def capped(qprobe):
    """Plans a run file within 1 GiB."""
    if b"__asan_init" in Path(qprobe.command()[0]).read_bytes():
        pytest.skip("the address sanitizer reserves more than the cap")

    def plan(text, *overrides, status):
        flags = [word for override in overrides for word in ("--set", override)]
        return qprobe("plan", qprobe.write(text), *flags, status=status, preexec_fn=one_gibibyte)

    return plan


@pytest.mark.parametrize(
    "overrides",
    [
        ["matter.lattice.shape=[40]", "matter.terms=sum(k, X(k))^40"],
        ["matter.lattice.shape=[1000000000]"],
        ["matter.terms=" + "(" * 5000 + "Z(0)" + ")" * 5000],
        ["matter.terms=" + "sum(k, " * 30 + "1" + ")" * 30],
        ["protocol.operators=['X(i)', 'Y(i)', 'Z(i)']", "protocol.region=all", "protocol.order=8"]
        + ["protocol.times=[[0, 0, 0, 0, 0, 0, 0, 0]]"],
    ],
)
def test_past_a_limit_the_refusal_needs_little_memory(capped, overrides):
    assert "limit" in capped(CHAIN + TIMES, *overrides, status=2).stderr


@pytest.mark.long
def test_large_operators_at_every_depth_are_refused(capped):
    terms = "matter.terms=" + "sum(k, Z(k))*sum(k, Z(k))*(" * 20 + "1" + ")" * 20
    assert "limit" in capped(CHAIN + TIMES, "matter.lattice.shape=[1000]", terms, status=2).stderr


def test_a_file_of_too_many_values_is_refused_unparsed(capped):
    assert "limit" in capped(CHAIN + "times = [" + "0," * 20_000_000 + "]", status=2).stderr


@pytest.mark.long
def test_large_files_within_the_limits_are_read(capped):
    rows = "".join(f"[{1 + k / 1e6}, 0.5],\n" for k in range(1_000_000))
    capped(CHAIN + f"times = [{rows}]", status=0)
    matter = "matter={site='fermion', lattice={shape=[600]}, on_pairs='(cdag(i)*c(j) + h.c.)/dist(i,j)'}"
    state = ["matter.sector.n=1", "state={kind='ground'}", "protocol.operators=['n(0)']"]
    capped(CHAIN + TIMES, matter, *state, status=0)


def uniforms(seed, name, site):
    stream = 0xCBF29CE484222325
    for byte in name.encode():
        stream = (stream ^ byte) * 0x100000001B3 % 2**64
    # numpy advances the counter before it draws.
    words = np.random.Philox(key=seed + (1 << 64), counter=site + (stream << 64) - 1).random_raw(2)
    return ((words >> np.uint64(12)) + 0.5) / 2**52


def test_disorder_is_keyed_as_documented(qprobe):
    parameters = "[parameters]\nw = { uniform = [-1, 3], seed = 7 }\nv = { normal = [2, 0.5], seed = 7 }\n"
    data = qprobe.run(parameters + CHAIN + TIMES).data
    w, v = (np.array([uniforms(7, name, site) for site in range(4)]).T for name in "wv")
    gaussian = np.sqrt(-2 * np.log(v[0])) * np.cos(2 * np.pi * v[1])
    np.testing.assert_allclose(data["/parameters/w"], -1 + 4 * w[0], rtol=1e-14)
    np.testing.assert_allclose(data["/parameters/v"], 2 + 0.5 * gaussian, rtol=1e-14)
    assert data["/parameters/w_seed"] == 7


def test_times_before_zero_mirror_those_after(qprobe):
    """With a real Hamiltonian and state, running time backwards conjugates every amplitude."""
    text = CHAIN.replace("0.4*X(i)*Y(j)", "0.4*X(i)*Z(j)") + "times = [[0.9, 0.2], [-0.2, -0.9]]\n"
    for engine in ("fast", "joint"):
        forward, backward = qprobe.run(text, "--engine", engine).result["/order2/sectors"][:, 0]
        assert np.abs(forward).min() > 0.01
        np.testing.assert_allclose(backward, forward, atol=1e-8)


def test_the_reference_example_runs(qprobe):
    page = (qprobe.root / "docs/reference/run-file.md").read_text()
    sectors = qprobe.run(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]).result["/order2/sectors"]
    assert sectors.shape == (51, 4, 2)
    np.testing.assert_allclose(sectors[0, 0], [1, 0], atol=1e-9)  # Z^2 = 1


def test_a_range_stands_for_a_row(qprobe):
    rows = "times = [{ from = 1, to = 0, count = 2 }, { from = 2, to = 1, count = 2 }]\n"
    data = qprobe.run(CHAIN + rows + "tuples = [{ from = 0, to = 0, count = 2 }]").data
    assert data["/order2/times"].tolist() == [[1, 0], [2, 1]]
    assert data["/order2/tuples"].tolist() == [[0, 0]]


def test_a_data_file_is_not_taken_for_a_run_file(qprobe):
    assert "HDF5" in qprobe("plan", qprobe.root / "examples/file_state.h5", status=2).stderr
