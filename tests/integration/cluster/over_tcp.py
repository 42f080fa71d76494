"""Without shared memory, as between nodes, a sweep gives the same numbers. Run by scripts/long/tcp."""

import pytest

RING = """
[matter]
site = "spin"
lattice = { shape = [12], periodic = true }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.7*Sz(i)*Sz(j)"
on_sites = "0.3*sin(i)*Sz(i)"
sector = { sz = 0 }
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["X(i) + Z(i)"]
region = [0, 3, 5]
order = 3
start = 0.0
delays = [[0.0, 0.5], [0.5, 1.0]]
"""


FIELD = (
    RING.replace("[12]", "[17]")
    .replace("0.3*sin(i)*Sz(i)", "1.5*Sx(i) + 0.3*Sy(i)")
    .replace("sector = { sz = 0 }", "")
)


@pytest.mark.parametrize(
    ("text", "ranks", "ranks_per_state"),
    [
        (RING, 3, 1),
        (RING, 3, 3),
        (RING, 4, 2),
        (FIELD.replace('"ground"', '"product"\npattern = "ud+"').replace("[0, 3, 5]", "[0]"), 8, 8),
    ],
    ids=["apart", "halo", "groups", "transposed"],
)
def test_tcp_alone(qprobe, text, ranks, ranks_per_state):
    exact = qprobe.run(text, "--reference").data["/reference/order3/sectors"]
    assert (
        "transposed" in qprobe("plan", qprobe.write(text), "--ranks-per-state", ranks_per_state).stdout
    ) == (ranks == 8)
    qprobe.environment |= {
        "OMPI_MCA_btl": "self,tcp",
        "OMPI_MCA_btl_tcp_if_include": "lo",
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "OMPI_MCA_coll": "^sm",
        "OMPI_MCA_osc": "^sm",
        "OMPI_MCA_btl_base_verbose": "30",
    }
    output = qprobe.run(text, "--ranks-per-state", ranks_per_state, "--threads", 2, ranks=ranks)
    assert "btl: tcp: attempting to connect" in output.stderr
    assert abs(exact).max() > 0.1
    assert output.result["/order3/sectors"] == pytest.approx(exact, abs=1e-8)
