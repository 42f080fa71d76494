#!/usr/bin/env python3
"""Time a scan of 1,000 points, and what qprobe.run adds to the program. Usage: bench/scan.py [PROGRAM]"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "python"))
import qprobe  # noqa: E402

SCAN = [
    "--set=scan.w.seed={ from = 1, to = 50, count = 50 }",
    '--set=protocol={ kind = "correlators", operators = ["Z(3)", "Z(4)"], order = 2 }',
    "--set=protocol.delays=[{ from = 0, to = 5, count = 21 }]",
]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def alone(program: str, run_file: Path, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, "run", run_file, "-o", folder, "--quiet", *flags], check=True)


def main() -> int:
    program = os.environ["QPROBE"] = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build/bin/qprobe")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    example = ROOT / "examples/disorder_scan.toml"
    scan = seconds(partial(alone, program, example, SCAN))
    point = seconds(partial(alone, program, example, [*SCAN, "--set=scan={}", "--set=parameters.h=1"]))
    print(f"1,000 points: {scan:.1f} s (aim 20), {1000 * point / scan:.0f} times as quick as one by one")
    single = ROOT / "examples/ising_quench.toml"
    added = statistics.median(
        seconds(partial(qprobe.run, single)) - seconds(partial(alone, program, single, [])) for _ in range(9)
    )
    print(f"qprobe.run adds {added:.2f} s (aim 0.3)")
    return int(scan > 20 or added > 0.3)


if __name__ == "__main__":
    sys.exit(main())
