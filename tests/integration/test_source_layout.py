"""The rules of docs/architecture.md that no compiler checks."""

import collections
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = sorted((ROOT / "src").rglob("*.[ch]pp"))
USES = {
    name: [word for word in words.split() if word.isalpha() and word.islower()]
    for name, words in re.findall(r"qprobe_module\((\w+) USES (.*)\)", (ROOT / "CMakeLists.txt").read_text())
}


def reach(module):
    return {module}.union(*map(reach, USES[module]))


def may_include(source, header):
    if source[0] == "api":
        return header[0] != "protocols"
    if source[0] != "protocols":
        return header[0] in reach(source[0])
    simulates = source[2] == "simulation"
    if header[:2] == source[:2]:
        return simulates or header[2] != "simulation"
    return header[0] in reach("engines" if simulates else "experiment")


def test_a_module_includes_only_what_it_uses():
    assert not reach("experiment") & {"input", "hilbert", "solvers"}
    pairs = [
        (source.relative_to(ROOT / "src"), Path(header))
        for source in SOURCES
        for header in re.findall(r'#include "(.+)"', source.read_text())
    ]
    assert pairs and [pair for pair in pairs if not may_include(pair[0].parts, pair[1].parts)] == []


def test_only_the_installed_header_is_public():
    assert [path.name for path in (ROOT / "include").rglob("*.*")] == ["qprobe.hpp"]


def test_no_two_files_share_a_name():
    counts = collections.Counter(source.name for source in SOURCES)
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_header_says_what_it_is_for():
    assert [
        path for path in SOURCES if path.suffix == ".hpp" and not path.read_text().startswith("// ")
    ] == []
