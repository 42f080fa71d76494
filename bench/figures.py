"""Measures and prints the tables of docs/reference/performance.md. Use an idle machine."""

import argparse
import functools
import importlib.util
import os
import sys
from collections.abc import Callable

import numpy as np
from other_matter import constraints, methods
from programs import HERE, Workload, execute, means, measure, planned_bytes, side_by_side, sweep
from systems import DILUTE, FLUX, HEISENBERG, HUBBARD, LONG_EXCHANGE, LONG_ISING, XXZ, bosons
from tables import Table, require_agreement, size
from threads import threads
from whole_jobs import estimates, grids, spectra

AMPLITUDE_BYTES = 16


@functools.cache
def peer_seconds(model: str, sites: int) -> tuple[float, float | None]:
    """Of SLEPc and, if it is installed, of QuSpin, for one evolution by t = 3."""
    found = measure("evolution", Workload(model).shaped(sites))
    require_agreement(found["difference"], model)
    if importlib.util.find_spec("quspin") is None:
        return found["slepc"], None
    quspin = execute(sys.executable, HERE / "quspin_peer.py", model, sites)
    return found["slepc"], float(quspin.text.split()[-1])


def sweeps() -> Table:
    """whole sweeps beside the evolutions that the bare correlators cost PETSc and QuSpin"""
    yield "workload", "qprobe", "PETSc and SLEPc", "ratio", "QuSpin", "ratio", "peak memory", "`plan` says"
    for name, model, sites, evolutions in (
        ("xxz_field", "xxz_field", 22, 3),
        ("heisenberg", "heisenberg", 24, 3),
        ("hubbard", "hubbard", 12, 3),
        ("order2", "heisenberg", 22, 7),
        ("order3", "heisenberg", 22, 31),
    ):
        ours = sweep(Workload(name), "--no-symmetry")  # the counts of evolutions assume none either
        cells = [name, f"{ours.seconds:.2f} s"]
        for peer in peer_seconds(model, sites):
            total = evolutions * (peer or 0.0)
            cells += [f"{total:.1f} s", f"{total / ours.seconds:.1f}"] if peer else ["not installed", ""]
        yield *cells, size(ours.peak_bytes), size(planned_bytes(Workload(name)))


def models() -> Table:
    """one H.v in different models, beside the memory floor"""
    yield "model", "states", "bonds", "complex", "real", "floor", "per bond, against the first"
    for name, workload, bonds in (
        ("Heisenberg ring, 24 spins", HEISENBERG, 24),
        ("Heisenberg torus, 6 × 4", HEISENBERG.shaped(6, 4), 48),
        ("1/r² exchange, 24 spins", LONG_EXCHANGE, 276),
        ("1/r² Ising in a field, 21 spins", LONG_ISING, 210),
        ("fermions in a flux, 24 sites", FLUX, 24),
        ("spin-1 ring, 15 sites", HEISENBERG.shaped(15).but("matter.spin=1"), 15),
        ("Bose–Hubbard, 15 sites, 3 levels", bosons(15, 3), 15),
        ("Bose–Hubbard, 13 sites, 4 levels", bosons(13, 4), 13),
        ("Hubbard ring, 12 sites", HUBBARD, 24),
        ("3 fermions on 200 sites", DILUTE, 200),
    ):
        found = measure("product", workload, beside=HEISENBERG)
        cells = [f"{1e9 * found[key]:.1f} ns" if found[key] else "" for key in ("complex", "real", "floor")]
        yield name, f"{found['states']:,.0f}", str(bonds), *cells, f"{found['ratio'] * 24 / bonds:.2f}"


def engines() -> Table:
    """order 3 by the fast engine and by the joint one"""
    yield "workload", "fast", "joint", "ratio"
    workload = Workload("order3").shaped(16)
    fast, joint = sweep(workload).seconds, sweep(workload, "--engine", "joint", rounds=1).seconds
    yield "order3 on 16 spins", f"{fast:.2f} s", f"{joint:.1f} s", f"{joint / fast:.0f}"


def ground() -> Table:
    """ground states beside SLEPc's EPS on the assembled matrix"""
    yield "model", "qprobe", "its residual", "SLEPc to that residual", "ratio", "SLEPc to 1e-10", "ratio"
    for name, workload in (
        ("Heisenberg ring, 22 spins", HEISENBERG.shaped(22).but("matter.sector={sz=0}")),
        ("Hubbard ring, 12 sites", HUBBARD.but("matter.sector={up=6, down=6}")),
        ("fermions in a flux, 22 sites", FLUX.shaped(22).but("matter.sector={n=11}")),
    ):
        found = measure("ground", workload)
        require_agreement(found["difference"], name)
        cells = [name, f"{found['qprobe']:.2f} s", f"{found['residual']:.0e}"]
        for key in ("slepc_alike", "slepc"):
            cells += [f"{found[key]:.1f} s", f"{found[key] / found['qprobe']:.1f}"]
        yield tuple(cells)


def two_against_one(workload: Workload, sharing: int) -> tuple[str, ...]:
    """Medians of ratios within rounds, since a shared machine seldom leaves both cores quiet at once."""
    rounds = []
    for _ in range(5):
        pair = side_by_side(workload)
        one = sweep(workload, rounds=1)
        two = sweep(workload, "--ranks-per-state", sharing, ranks=2, rounds=1)
        rounds.append((one.seconds, two.seconds, one.seconds / two.seconds, 2 * one.seconds / pair))
    alone, shared, speed_up, ceiling = np.median(rounds, axis=0)
    times = f"{alone:.2f} s", f"{shared:.2f} s", f"{speed_up:.2f}", f"{ceiling:.2f}"
    return *times, size(one.peak_bytes), size(two.peak_bytes)


def ranks() -> Table:
    """two ranks against one, and against what two unrelated jobs get from the machine"""
    yield (
        "workload",
        "two ranks",
        "one rank",
        "two",
        "speed-up",
        "two jobs",
        "peak memory, one",
        "each of two",
    )
    for name, workload, sharing, how in (
        ("order3", Workload("order3"), 1, "share the settings"),
        ("order3 on 24 spins", Workload("order3").shaped(24), 1, "share the settings"),
        ("heisenberg on 26 spins", HEISENBERG.shaped(26), 2, "share one state"),
        ("xxz_field", XXZ, 2, "share one state"),
    ):
        yield name, how, *two_against_one(workload, sharing)


def memory() -> Table:
    """the peak memory of other kinds of sweep, beside what plan says"""
    yield "sweep", "peak memory", "`plan` says"
    brief = HEISENBERG.but("protocol.times=[[0.3]]")
    ground_state = 'state={kind="ground"}'
    entropy = 'protocol={kind="entropy", region=[2, 3, 4, 5, 6, 7], order=4, times=[0]}'
    half_filled = HUBBARD.shaped(10).but("matter.sector={up=5, down=5}", ground_state)
    dephasing = 'protocol={kind="dephasing", operators=["Sz(0)"], theta="0.3", coupling=0.2, times=[0.2]}'
    all_pairs = (
        'matter.on_pairs="(X(i)*X(j) + Y(i)*Y(j) + Z(i)*Z(j))/dist(i,j)^2"',
        "state.pattern=u",
        'protocol={kind="correlators", operators=["X(2)"], order=2, delays=[[0.5]]}',
    )
    always_on = 'protocol={kind="always-on", operators=["Z(0)"], order=2, duration=0.1, bins=40}'
    circuit = 'protocol={kind="circuit", prepare="++++++++", times=[0.5]}'
    for name, workload in (
        ("four close times, 24 spins", HEISENBERG.but("protocol.times=[[0.1], [0.2], [0.3], [0.4]]")),
        ("ground state, 22 spins", brief.shaped(22).but("matter.sector={sz=0}", ground_state)),
        ("typicality, 20 spins", brief.shaped(20).but('state={kind="thermal", beta=0.5, vectors=2}')),
        ("dephasing, 22 spins", HEISENBERG.shaped(22).but(dephasing)),
        ("entropy of 6 of 10 Hubbard sites", half_filled.but(entropy)),
        ("3 fermions on 200 sites", DILUTE.but("protocol.times=[[0.3]]")),
        ("all pairs of 400 spins, one flipped", HEISENBERG.shaped(400).but(*all_pairs)),
        ("always-on coupling, 40 bins", HEISENBERG.shaped(2).but(always_on)),
        ("a circuit of 8 qubits", HEISENBERG.shaped(2).but(circuit)),
    ):
        yield name, size(sweep(workload, rounds=1).peak_bytes), size(planned_bytes(workload))


def free_spins(sites: int, time: float) -> list[float]:
    """The magnetisation of the free workloads, from the motion of one fermion."""
    hopping = np.eye(sites, k=1) / 2
    energies, modes = np.linalg.eigh(hopping + hopping.T + np.diag(0.3 * np.cos(np.arange(sites))))
    motion = modes * np.exp(-1j * energies * time) @ modes.T
    return list((np.abs(motion[:, ::2]) ** 2).sum(axis=1) - 0.5)


def large() -> Table:
    """growth to 27 spins without a charge and 30 at Sz = 0, checked by a closed form (needs 8 GiB)"""
    yield "chain", "states", "H·v", "growth", "run", "peak memory", "in vectors", "`plan` says", "error"
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for name, label, sizes in (("free_no_charge", "no charge", (23, 27)), ("free_sz0", "Sz = 0", (26, 30))):
        for sites in sizes:
            workload = Workload(name).shaped(sites).but(f"protocol.region={[0, 1, sites // 2, sites - 1]}")
            planned = planned_bytes(workload)
            if planned > 0.8 * installed:
                yield f"{sites} spins, {label}", *[""] * 6, size(planned), "too large for this machine"
                continue
            found = measure("product", workload, beside=workload.shaped(sizes[0]).but("protocol.region=[0]"))
            outcome, values = means(workload)
            exact = free_spins(sites, 0.5)
            error = max(abs(value - exact[site]) for site, value in values.items())
            require_agreement(error, name)
            yield (
                f"{sites} spins, {label}",
                f"{found['states']:,.0f}",
                f"{1e9 * found['complex']:.1f} ns",
                f"{found['ratio']:.2f}" if sites > sizes[0] else "",
                f"{outcome.seconds:.1f} s",
                size(outcome.peak_bytes),
                f"{outcome.peak_bytes / AMPLITUDE_BYTES / found['states']:.1f}",
                size(planned),
                f"{error:.0e}",
            )


def traffic() -> Table:
    """bytes, messages and balance of one H.v with one rank for each node, counted from the partition"""
    yield (
        "ring",
        "nodes",
        "memory per node",
        "busiest receives",
        "in its shares",
        "in messages",
        "mean receives",
        "fullest over mean",
    )
    for name, workload, counts in (
        ("Heisenberg, 36 spins", HEISENBERG.shaped(36), (64,)),
        ("Heisenberg, 40 spins", HEISENBERG.shaped(40), (64, 256)),
        ("Heisenberg, 42 spins", HEISENBERG.shaped(42), (64, 256, 1024)),
        ("XXZ in a field, 36 spins", XXZ.shaped(36), (64,)),
        ("XXZ in a field, 38 spins", XXZ.shaped(38), (64, 256)),
        ("XXZ in a field, 40 spins", XXZ.shaped(40), (256, 1024)),
        ("XXZ in a field, 42 spins", XXZ.shaped(42), (1024,)),
    ):
        found = measure("traffic", workload)
        for count in counts:
            share = AMPLITUDE_BYTES * found["states"] / count
            yield (
                name,
                f"{count:,}",
                size(share + found[f"workspace{count}"]),
                size(found[f"bytes{count}"]),
                f"{found[f'bytes{count}'] / share:.1f}",
                f"{found[f'messages{count}']:,.0f}",
                size(found[f"total{count}"] / count),
                f"{found[f'imbalance{count}']:.5f}",
            )


def main() -> None:
    every: list[Callable[[], Table]] = [
        sweeps,
        spectra,
        grids,
        estimates,
        constraints,
        methods,
        models,
        engines,
        ground,
        threads,
        ranks,
        large,
        memory,
        traffic,
    ]
    sections = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description=__doc__,
        epilog="\n".join(f"  {name:9} {section.__doc__}" for name, section in sections.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="any of those below; by default all")
    chosen = parser.parse_args().sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(sections)}")
    for name in chosen:
        print(f"\n{name}: {sections[name].__doc__}\n")
        for number, row in enumerate(sections[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
