"""Runs clang-tidy on every source file of a build, skipping those whose inputs it has already passed.

Most of clang-tidy's time goes into the standard headers, so the files of a target are checked as one
translation unit. Where their private names clash, the unit is halved until it compiles.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "qprobe" / "tidy"
CONFIG = ROOT / ".clang-tidy"

Command = tuple[str, ...]  # a compiler and its flags


def files_by_command(build: Path) -> dict[Command, list[str]]:
    groups: dict[Command, list[str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        target = words[words.index("-o") + 1].split(".dir/")[0].rsplit("/")[-1]
        command = (*words[: words.index("-o")], f"-DTIDY_TARGET={target}")
        unit = Path(entry["file"])
        is_batch = unit.parent.name == "Unity"
        for file in re.findall(r'#include "(.+)"', unit.read_text()) if is_batch else [str(unit)]:
            if not Path(file).is_relative_to(build):
                groups.setdefault(command, []).append(file)
    return groups


def stamp(command: Command, file: str, version: str) -> Path:
    """Named for the flags and the text of every project file that the source includes."""
    listing = subprocess.run([*command, "-MM", file], capture_output=True, text=True, check=True).stdout
    digest = hashlib.sha256((version + shlex.join(command).replace(str(ROOT), "")).encode())
    for name in [str(CONFIG), *shlex.split(listing.replace("\\\n", " "))[1:]]:
        digest.update(Path(name).read_bytes())
    return PASSED / digest.hexdigest()


def tidy(command: Command, files: list[str]) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in files)
        unit.flush()
        arguments = ["--quiet", f"--config-file={CONFIG}", unit.name, "--", *command[1:], "-w"]
        process = subprocess.run(["clang-tidy", *arguments], capture_output=True, text=True)
    if "[clang-diagnostic-error]" in process.stdout and len(files) > 1:
        clash = next(line for line in process.stdout.splitlines() if "[clang-diagnostic-error]" in line)
        print(f"checking in halves, which is slower, because of {clash}", flush=True)
        return tidy(command, files[: len(files) // 2]) & tidy(command, files[len(files) // 2 :])
    if process.returncode != 0:
        print(process.stdout or process.stderr, flush=True)
    return process.returncode == 0


def check(command: Command, files: list[str], version: str) -> bool:
    stamps = {file: stamp(command, file, version) for file in files}
    unseen = [file for file in files if not stamps[file].exists()]
    if unseen and not tidy(command, unseen):
        return False
    for path in stamps.values():
        path.touch()
    return True


def main() -> int:
    groups = sorted(files_by_command(Path(sys.argv[1]).resolve()).items(), key=lambda group: -len(group[1]))
    version = subprocess.run(["clang-tidy", "--version"], capture_output=True, text=True, check=True).stdout
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda group: check(group[0], group[1], version.splitlines()[0]), groups))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} targets pass")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
