"""What `plan` says of time. `bench/run estimates` measures how true that is."""

import re

import pytest
from test_grid_engine import MAP

SECONDS = {"s": 1, "min": 60, "h": 3600, "days": 86400, "years": 31557600}


def report(qprobe, *changes, flags=()):
    lines = qprobe("plan", qprobe.write(MAP), *flags, *(f"--set={change}" for change in changes)).stdout
    times = re.findall(r"^(time|cheaper) .*about ([\d.e+]+) (\w+)", lines, re.M)
    return {label: float(amount) * SECONDS[unit] for label, amount, unit in times}


def test_the_time_grows_with_the_system_and_falls_with_the_ranks(qprobe):
    small, large = (report(qprobe, f"matter.lattice.shape=[{sites}]")["time"] for sites in (15, 25))
    assert large > 100 * small
    assert (
        report(qprobe, "matter.lattice.shape=[25]", flags=["--ranks=256", "--memory=4G"])["time"] < large / 5
    )


def test_it_names_the_weak_limit_where_that_is_much_cheaper(qprobe):
    found = report(qprobe, "protocol.coupling=auto")
    assert found["cheaper"] < found["time"] / 10


@pytest.mark.parametrize(
    "changes",
    [
        [],
        ["protocol.coupling=auto", "protocol.shots=100"],
        ["protocol.coupling=auto", "protocol.operators=['Z(3)']"],
    ],
    ids=["weak", "shots", "Pauli"],
)
def test_it_is_silent_where_the_weak_limit_is_no_help(qprobe, changes):
    assert list(report(qprobe, *changes)) == ["time"]
