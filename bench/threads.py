"""The section of the benchmark that measures threads."""

import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from programs import PROGRAMS, Outcome, Workload, execute
from tables import Table

ROUNDS = 7


def run(workload: Workload, count: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        return execute(PROGRAMS / "qprobe", "run", *workload.arguments, "--threads", count, "-o", folder)


def threads() -> Table:
    """two threads against one, and against two unrelated jobs side by side, start-up aside"""
    yield "workload", "one thread", "two", "speed-up", "two jobs", "share of that", "serial share", "memory"
    for workload in (
        *map(Workload, ("xxz_field", "heisenberg", "order3", "map2")),
        Workload("small_states"),
    ):
        rounds = []
        for _ in range(ROUNDS):
            start = run(Workload("heisenberg").shaped(4), 1).seconds
            with ThreadPoolExecutor(2) as pool:
                pair = sum(each.seconds for each in pool.map(run, 2 * [workload], 2 * [1])) / 2 - start
            one, two = run(workload, 1), run(workload, 2)
            alone, shared = one.seconds - start, two.seconds - start
            # While the second thread rests it uses no time of the processor.
            rest = max(2 * shared - (two.busy_seconds - start), 0.0)
            gains = alone / shared, 2 * alone / pair, pair / 2 / shared
            rounds.append(
                (alone, shared, *gains, rest / (2 * shared - rest), two.peak_bytes / one.peak_bytes)
            )
        formats = "{:.2f} s", "{:.2f} s", "{:.2f}", "{:.2f}", "{:.0%}", "{:.1%}", "{:.2f}"
        yield workload.name, *map(str.format, formats, np.median(rounds, axis=0))
