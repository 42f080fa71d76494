"""The scripts in jobs/ hand on what they are given. Stand-ins play SLURM here; cluster/ has the real one."""

import json
import os
import subprocess
import sys
from urllib.parse import unquote

import conftest
import pytest

JOBS = conftest.ROOT / "jobs"
STAND_INS = {
    "sbatch": """
        while [[ $1 == -* ]]; do [[ $1 != --array=* ]] || last=${1##*-}; shift; done
        [ -n "${last:-}" ] || SLURM_JOB_ID=1 bash "$@" >&2
        for ((task = 0; task <= ${last:--1}; ++task)); do
          SLURM_JOB_ID=1 SLURM_ARRAY_JOB_ID=1 SLURM_ARRAY_TASK_ID=$task bash "$@" >&2 || exit
        done
        echo 1""",
    "srun": "exit 0",
    "lscpu": "printf '# Socket\\n0\\n0\\n1\\n1\\n'",
    "squeue": "echo NONE",
    "mpirun": f"""
        exec {sys.executable} -Sc 'import json, sys; print(json.dumps(sys.argv[1:]))' "$@" >>launches""",
}


@pytest.fixture
def launches(tmp_path):
    """Runs a command, and returns the arguments of each mpirun that it leads to."""
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{text}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "run.toml").touch()
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "QPROBE"))
    }
    environment |= {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "QPROBE": "qprobe",
        "SLURM_JOB_NODELIST": "here",
    }

    def run(*command, **variables):
        process = subprocess.run(command, cwd=tmp_path, env=environment | variables, capture_output=True)
        assert process.returncode == 0, process.stderr
        return [json.loads(line) for line in (tmp_path / "launches").read_text().splitlines()]

    return run


def test_a_scan_gives_each_value_whole_and_a_folder_of_its_own(launches):
    values = [
        "-0.5",
        "pi/4",
        "pi%2F4",
        "../..",
        "a&b",
        "1 +\n2",
        "1\n",
        "[1, 2]",
        "*",
        "{task}",
        "$(id) `id`",
    ]
    values += ['"X(0)"', "a\\b", "", "π/2", "0.5+" * 99 + "1", "0.5+" * 99 + "2"]
    found = launches(JOBS / "scan.sh", "run.toml", "my {task}", "key", *values, "pi/4", "--reference")
    folders = [words[5] for words in found]
    assert found == [
        ["qprobe", "run", "run.toml", "--reference", "-o", folder, "--set", f"key={value}"]
        for folder, value in zip(folders, values, strict=True)
    ]
    names = [folder.removeprefix("my {task}/") for folder in folders]
    assert len(set(names)) == len(values) and names[:2] == ["key=-0.5", "key=pi%2F4"]
    assert all("/" not in name and name.isprintable() and len(name.encode()) <= 255 for name in names)
    assert [unquote(name) for name in names[:-2]] == [f"key={value}" for value in values[:-2]]


def test_the_scan_of_a_run_file_is_one_job(launches):
    found = launches(JOBS / "scan.sh", "run.toml", "my {task}", "--set", "scan.h=[1, 2]", SLURM_NTASKS="3")
    assert found == [["-n", "3", "qprobe", "run", "run.toml", "-o", "my {task}", "--set", "scan.h=[1, 2]"]]


def test_shards_leave_the_users_braces_alone(launches):
    found = launches(JOBS / "shards.sh", "run.toml", "{value}", "2", "--set", "a={task}", SLURM_NTASKS="3")
    start = ["-n", "3", "qprobe", "sweep", "run.toml", "--set", "a={task}", "-o"]
    assert found == [[*start, f"{{value}}/shard-{i}-of-2.h5", "--shard", f"{i}/2"] for i in range(2)]


def test_an_array_of_ones_own_fills_in_task_and_value(launches):
    command = ["sbatch", "--array=0-1", JOBS / "sweep.sbatch", "run", "-o", "out{task}", "--set", "a={value}"]
    assert [words[3:] for words in launches(*command, QPROBE_VALUES="x&y\npi/4")] == [
        ["out0", "--set", "a=x&y"],
        ["out1", "--set", "a=pi/4"],
    ]


@pytest.mark.parametrize(
    ("flags", "variables", "start"),
    [
        ([], {}, ["-n", "6", "--map-by", "ppr:2:node", "--bind-to", "none"]),
        ([], {"SLURM_CPUS_PER_TASK": "4"}, ["-n", "48", "--map-by", "ppr:16:node", "--bind-to", "none"]),
        (["--ranks-per-state", "8"], {}, ["-n", "48"]),
    ],
)
def test_a_job_has_one_rank_for_each_socket_unless_its_ranks_are_given(launches, flags, variables, start):
    job = {"SLURM_JOB_NUM_NODES": "3", "SLURM_NTASKS": "48", "SLURM_NTASKS_PER_NODE": "16"}
    words = ["run", "run.toml", "-o", "out", *flags]
    assert launches("sbatch", JOBS / "sweep.sbatch", *words, **job, **variables) == [
        [*start, "qprobe", *words]
    ]
