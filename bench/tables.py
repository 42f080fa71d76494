"""What the sections of the benchmark share in making their tables."""

import sys
from collections.abc import Iterator

import numpy as np

Table = Iterator[tuple[str, ...]]  # its first row is the heading


def size(count: float) -> str:
    power = min(int(np.log2(max(count, 1)) // 10), 4)
    value = count / 1024**power
    return f"{value:.{0 if value >= 100 else 1}f} {('B', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"


def require_agreement(difference: float, what: str, limit: float = 1e-8) -> None:
    if not difference < limit:
        sys.exit(f"{what}: the results differ by {difference:.1e}")
