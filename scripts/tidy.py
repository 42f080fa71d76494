"""Runs clang-tidy on every source file of a build, skipping those whose inputs it has already passed."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "qprobe" / "tidy"


def fingerprint(entry: dict[str, str], setup: str) -> str:
    """Covers the flags and the text of every project file that the source includes."""
    command = re.sub(r" -o \S+", "", entry["command"])
    listing = subprocess.run(
        [*shlex.split(command), "-MM"], cwd=entry["directory"], capture_output=True, text=True, check=True
    )
    digest = hashlib.sha256((setup + command.replace(str(ROOT), "")).encode())
    for name in shlex.split(listing.stdout.replace("\\\n", " "))[1:]:
        digest.update(Path(entry["directory"], name).read_bytes())
    return digest.hexdigest()


def check(entry: dict[str, str], setup: str) -> bool:
    stamp = PASSED / fingerprint(entry, setup)
    if stamp.exists():
        return True
    flags = ["--quiet", "--extra-arg=-Wno-unknown-warning-option", "--extra-arg=-Wno-error"]
    process = subprocess.run(
        ["clang-tidy", "-p", entry["directory"], *flags, entry["file"]], capture_output=True, text=True
    )
    if process.returncode == 0:
        stamp.touch()
    else:
        print(process.stdout or process.stderr, flush=True)
    return process.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    entries = [entry for entry in entries if not Path(entry["file"]).is_relative_to(build)]
    version = subprocess.run(["clang-tidy", "--version"], capture_output=True, text=True, check=True).stdout
    setup = version.splitlines()[0] + (ROOT / ".clang-tidy").read_text()
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda entry: check(entry, setup), entries))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} files pass")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
