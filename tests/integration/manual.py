"""Compares what a file holds with docs/reference/formats.md."""

import re
from pathlib import Path

import h5py

FORMATS = (Path(__file__).resolve().parents[2] / "docs/reference/formats.md").read_text()
SERIES = r"(order\d|always_on|dephasing|circuit|noise|pilot|parallel|pointer|shadows)"
WILDCARDS = {"SERIES": SERIES, "NAME": r"\w+", "K": r"\d", "J": r"\d"}
PATHS = [
    re.sub("|".join(WILDCARDS), lambda word: WILDCARDS[word[0]], path)
    for path in re.findall(r"`(/[\w/]+)`", FORMATS)
]


def undocumented(*paths):
    """The datasets, axes and attributes of the files that the manual does not name."""
    missing = []

    def visit(_, item):
        words = [name for name in item.attrs if not name.isupper()]
        if "scanned" in item.attrs:
            pass  # the user named it
        elif "index_only" in item.attrs:
            words.append(re.sub(r".*/(\w+-index\d)?", "", item.name))
        elif isinstance(item, h5py.Dataset) and not any(re.fullmatch(path, item.name) for path in PATHS):
            missing.append(item.name)
        missing.extend(word for word in words if not re.search(rf"\b{word}\b", FORMATS))

    for path in paths:
        with h5py.File(path) as file:
            visit("/", file)
            file.visititems(visit)
    return missing
