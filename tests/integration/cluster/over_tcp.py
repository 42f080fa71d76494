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


@pytest.mark.parametrize(("ranks", "ranks_per_state"), [(3, 1), (3, 3), (4, 2)])
def test_tcp_alone(qprobe, ranks, ranks_per_state):
    exact = qprobe.run(RING, "--reference").data["/reference/order3/sectors"]
    qprobe.environment |= {
        "OMPI_MCA_btl": "self,tcp",
        "OMPI_MCA_btl_tcp_if_include": "lo",
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "OMPI_MCA_coll": "^sm",
        "OMPI_MCA_osc": "^sm",
        "OMPI_MCA_btl_base_verbose": "30",
    }
    output = qprobe.run(RING, "--ranks-per-state", ranks_per_state, ranks=ranks)
    assert "btl: tcp: attempting to connect" in output.stderr
    assert abs(exact).max() > 0.1
    assert output.result["/order3/sectors"] == pytest.approx(exact, abs=1e-8)
