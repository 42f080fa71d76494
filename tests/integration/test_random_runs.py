"""Random combinations of matter, state, probes and protocol, against dense matrices."""

import random

import numpy as np
import pytest
import random_protocols as protocols
from random_models import Model

# For each protocol: the most basis states, and the number of seeds in the quick and the long run.
RUNS = {
    protocols.kicks: (32, 24, 300),
    protocols.entropy: (32, 6, 60),
    protocols.windows: (8, 3, 30),
    protocols.dephasing: (8, 2, 20),
    protocols.circuit: (8, 2, 20),
    protocols.always_on: (8, 2, 20),
}
CASES = [
    pytest.param(protocol, seed, marks=[pytest.mark.long] * (seed >= quick))
    for protocol, (_, quick, long) in RUNS.items()
    for seed in range(long)
]


@pytest.mark.parametrize(("protocol", "seed"), CASES)
def test_a_random_run_equals_dense_matrices(qprobe, protocol, seed):
    sites = ["spin", "spin", "fermion", "electron"] + ["boson"] * (protocol is not protocols.entropy)
    model = Model(random.Random(f"{protocol.__name__} {seed}"), qprobe.folder, RUNS[protocol][0], sites)
    expected = protocol(model)
    ranks = 3 if protocol is protocols.kicks and seed % 12 == 5 else 1
    output = qprobe.run(model.text(), "--ranks-per-state", ranks if seed % 24 == 5 else 1, ranks=ranks)
    assert output.data["/state/energy"] == pytest.approx(np.trace(model.rho @ model.preparing).real, abs=1e-9)
    for name, (exact, tolerance) in expected.items():
        np.testing.assert_allclose(output.result[name], exact, rtol=0, atol=tolerance, err_msg=model.text())
