"""Ising couplings along x between all pairs, as in trapped ions, which the kernel applies by a transform."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

TIMES = [0.3, 1.1]


def ions(sites, field):
    return f"""
    [matter]
    site = "spin"
    lattice = {{ shape = [{sites}], periodic = false }}
    on_pairs = "X(i)*X(j)/dist(i,j)^1.3"
    on_sites = "{field}*Z(i)"
    [state]
    kind = "product"
    pattern = "u"
    [protocol]
    kind = "correlators"
    operators = ["Z(3)"]
    order = 1
    times = {[[time] for time in TIMES]}
    """


def magnetisation(output):
    return output.result["/order1/strings"].ravel()


@pytest.mark.parametrize(("ranks", "threads"), [(1, 1), (1, 3), (2, 1), (3, 1), (4, 1)])
def test_without_a_field_a_spin_decays_as_a_product_of_cosines(qprobe, ranks, threads):
    couplings = np.array([abs(j - 3) ** -1.3 for j in range(18) if j != 3])
    output = qprobe.run(ions(18, 0), "--ranks-per-state", ranks, "--threads", threads, ranks=ranks)
    exact = [np.prod(np.cos(2 * couplings * time)) for time in TIMES]
    np.testing.assert_allclose(magnetisation(output), exact, rtol=0, atol=1e-9)


def test_a_quench_in_a_field_matches_the_sparse_matrix(qprobe):
    sites = 13
    states = np.arange(2**sites)
    z = [1.0 - 2 * (states >> i & 1) for i in range(sites)]
    hamiltonian = sparse.diags(0.7 * sum(z)).tocsr()
    for i in range(sites):
        for j in range(i):
            flip = sparse.csr_matrix((np.ones(len(states)), (states, states ^ (1 << i | 1 << j))))
            hamiltonian += flip / (i - j) ** 1.3
    exact = [z[3] @ abs(expm_multiply(-1j * time * hamiltonian, 1.0 * (states == 0))) ** 2 for time in TIMES]
    np.testing.assert_allclose(magnetisation(qprobe.run(ions(sites, 0.7))), exact, rtol=0, atol=1e-9)
