"""The sections of the benchmark that time whole spectra, late times and the estimates of `plan`."""

import tempfile

from programs import Workload, beside_scipy, both_stages, planned_bytes, planned_seconds, sweep
from systems import HEISENBERG, HUBBARD, XXZ
from tables import Table, require_agreement, size


def spectra() -> Table:
    """whole spectra, both stages, beside a SciPy script that knows each model"""
    yield "workload", "qprobe", "SciPy", "ratio", "difference", "peak memory", "`plan` says"
    for name in ("map2", "echo", "all_pairs"):
        ours, peer = beside_scipy(Workload(name))
        require_agreement(peer["difference"], name, 1e-7)  # all_pairs has the bias of a finite coupling
        yield (
            name,
            f"{ours.seconds:.2f} s",
            f"{peer['seconds']:.1f} s",
            f"{peer['seconds'] / ours.seconds:.1f}",
            f"{peer['difference']:.0e}",
            size(ours.peak_bytes),
            size(planned_bytes(Workload(name))),
        )


def grids() -> Table:
    """a sweep of 40 x 40 delays against one of 40 x 2, at order 3 from a ground state"""
    yield "coupling", "40 × 2", "40 × 40", "ratio"
    for label, coupling in (("the weak limit", "weak"), ("Pauli kicks on product probes", "auto")):
        square = Workload("grid").but(f"protocol.coupling={coupling}")
        strip = square.but("protocol.delays=[{from=0, to=3.9, count=40}, [0, 0.1]]")
        narrow, wide = sweep(strip).seconds, sweep(square).seconds
        yield label, f"{narrow:.2f} s", f"{wide:.2f} s", f"{wide / narrow:.2f}"


def estimates() -> Table:
    """the time of both stages for different kinds of job, beside what plan says"""
    yield "job", "time", "`plan` says", "ratio"
    ground_state = 'state={kind="ground"}'
    disordered = HEISENBERG.but(
        'matter.on_sites="3*cos(2.4*i)*Sz(i)"', "protocol.times=[[1.0], [1e4], [1e8]]"
    )
    entropy = 'protocol={kind="entropy", region=[2, 3, 4, 5, 6, 7], order=2, times=[0]}'
    dephasing = 'protocol={kind="dephasing", operators=["Sz(0)"], theta="0.3", coupling=0.2, times=[5]}'
    finite = (
        "protocol.coupling=auto",
        "protocol.delays=[{from=0, to=2, count=20}, {from=0, to=2, count=20}]",
    )
    for name, workload in (
        ("map2", Workload("map2")),
        ("map2 at finite coupling, 20 × 20 on 10 spins", Workload("map2").shaped(10).but(*finite)),
        ("echo", Workload("echo")),
        ("all_pairs", Workload("all_pairs")),
        ("order3 on 20 spins", Workload("order3").shaped(20)),
        ("xxz_field on 20 spins", XXZ.shaped(20)),
        ("typicality, 18 spins", HEISENBERG.shaped(18).but('state={kind="thermal", beta=1, vectors=4}')),
        ("entropy, 12 Hubbard sites", HUBBARD.but("matter.sector={up=6, down=6}", ground_state, entropy)),
        ("dephasing, 20 spins", HEISENBERG.shaped(20).but(dephasing)),
        ("t = 10⁸, 252 states", disordered.shaped(10)),
        ("t = 10⁸, 924 states", disordered.shaped(12)),
    ):
        planned = planned_seconds(workload)
        with tempfile.TemporaryDirectory() as folder:
            seconds = both_stages(workload, folder).seconds
        yield name, f"{seconds:.2f} s", f"{planned:g} s", f"{seconds / planned:.2f}"
