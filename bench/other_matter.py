"""The sections of the benchmark on constrained spaces, excited states, drives and the second propagator."""

import math

from programs import Workload, measure, planned_bytes, planned_seconds, sweep
from systems import HEISENBERG
from tables import Table, size


def constraints() -> Table:
    """constrained models: a whole sweep, and the time of a matrix element against the Heisenberg ring's"""
    yield "workload", "states", "sweep", "peak memory", "`plan` says", "H·v", "elements", "against the ring"
    # The mean number of elements off the diagonal in a row. In the ring it is that of unlike neighbours.
    of_ring = 24 * 2 * 12 * 12 / (24 * 23)
    for name, elements in (
        ("pxp", 32 * (1 - 1 / math.sqrt(5))),
        ("t_j", 15 * 2 * (7 * 7 + 14 * 2) / (16 * 15)),
    ):
        run, found = sweep(Workload(name)), measure("product", Workload(name), beside=HEISENBERG)
        yield (
            name,
            f"{found['states']:,.0f}",
            f"{run.seconds:.1f} s",
            size(run.peak_bytes),
            size(planned_bytes(Workload(name))),
            f"{1e9 * found['complex']:.1f} ns",
            f"{elements:.1f}",
            f"{found['ratio'] * of_ring / elements:.2f}",
        )


def methods() -> Table:
    """excited states, a drive and --propagator krylov, beside what plan says"""
    yield "sweep", "time", "`plan` says", "peak memory", "`plan` says"
    middle = Workload("mid_spectrum")
    order3 = Workload("order3").shaped(18)
    driven = order3.but('matter.drive={on_sites="0.5*cos(3*t)*cos(i)*Sz(i)"}')
    for name, workload, flags in (
        ("mid_spectrum, 16 spins", middle, ()),
        ("the same with a third of the disorder", middle.but("parameters.w.uniform=[-1, 1]"), ()),
        ("level 5 of 20 such spins", middle.shaped(20).but('state={kind="excited", level=5}'), ()),
        ("order3 on 18 spins", order3, ()),
        ("the same by Krylov", order3, ("--propagator", "krylov")),
        ("the same under a periodic drive", driven, ()),
    ):
        run = sweep(workload, *flags, rounds=1)
        times = f"{run.seconds:.1f} s", f"{planned_seconds(workload, *flags):g} s"
        yield name, *times, size(run.peak_bytes), size(planned_bytes(workload, *flags))
