"""`wavelock sweep`, and the executor that it shares with `wavelock reproduce`."""

import csv
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.scenarios import carrier
from wavelock.host.common.executor import Executor
from wavelock.host.common.writing import write_csv
from wavelock.host.sweep import Point, search, smallest

NCO = ("sweep", "nco", "--vary", "table_bits=4,6,8", "--vary", "interpolate=true,false")


def rows(folder):
    return list(csv.DictReader(Path(folder, "sweep.csv").read_text().splitlines()))


CLUSTER = """
import sys
from distributed import LocalCluster
here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with LocalCluster(n_workers=2, threads_per_worker=1, **here) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="module")
def cluster():
    """Two Dask workers on loopback, until their parent's input is closed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], **pipes) as process:
        yield process.stdout.readline().strip()


def test_the_printed_command_exports_the_smallest_config_inside_the_error(wavelock):
    outcome = wavelock(*NCO, "--max-error", "1e-4", "--jobs", "1", "-o", "out")
    inside = [row for row in rows("out") if float(row["error"]) <= 1e-4]
    assert [(row["table_bits"], row["interpolate"]) for row in inside] == [("6", "1"), ("8", "1")]
    command = outcome.out.splitlines()[-1]
    assert command == "wavelock verilog nco -o rtl --set table_bits=6"
    assert wavelock(*shlex.split(command)[1:]).status == 0
    assert Path("out/pareto.png").read_bytes().startswith(b"\x89PNG")
    unreachable = wavelock(*NCO, "--max-error", "1e-9", "--jobs", "1", "-o", "out")
    assert unreachable.refused("no config has an error of at most 1e-09; the least is")


def test_results_do_not_depend_on_the_workers(wavelock, cluster):
    ways = {"one": ["--jobs", "1"], "two": ["--jobs", "2"], "dask": ["--scheduler", cluster]}
    for folder, flags in ways.items():
        assert wavelock(*NCO, *flags, "-o", folder).status == 0
    assert len(rows("one")) == 6
    assert rows("one") == rows("two") == rows("dask")


def test_reproduce_gives_the_same_on_a_cluster(wavelock, cluster):
    command = "reproduce", "kalman", "--quick", "--json", "-o", "out"
    assert wavelock(*command, "--jobs", "1").json == wavelock(*command, "--scheduler", cluster).json


def test_a_family_adds_area(wavelock):
    flags = "--vary", "length=4,64", "--family", "ice40", "--jobs", "1", "-o", "out", "--json"
    short, long = wavelock("sweep", "moving_average", *flags).json["configs"]
    assert 0 < short["luts"] <= short["size"] < long["size"]
    assert short["fmax_mhz"] > 20


def test_a_recording_is_measured_again_only_if_it_changes(wavelock):
    flags = "--rate", "1k", "--set", "mode=fast", "--vary", "frequency_bits=16,24", "--jobs", "1"
    errors = []
    for tone, resumes in (0.1, False), (0.1, True), (0.2345, False):
        np.save("x.npy", carrier(tone, 5000))
        outcome = wavelock("sweep", "frequency", "x.npy", *flags, "-o", "out", "--json")
        assert ("2 of 2 configs are done" in outcome.err) == resumes
        errors.append([config["error"] for config in outcome.json["configs"]])
    assert errors[0] == errors[1] != errors[2]


def test_a_config_that_never_locks_is_not_taken_for_exact(wavelock):
    np.save("x.npy", carrier(0.1, 5000, 0.1))
    flags = "--rate", "1k", "--vary", "squelch_dbfs=-80,-3", "--max-error", "1", "--jobs", "1"
    result = wavelock("sweep", "frequency", "x.npy", *flags, "-o", "out", "--json").json
    assert result["best"] == {"squelch_dbfs": -80}
    assert result["configs"][1]["problem"] == "gives no frequency to compare"


def test_ctrl_c_leaves_whole_points_and_the_sweep_resumes(wavelock, tmp_path):
    command = "sweep", "nco", "--vary", f"phase_bits={','.join(map(str, range(24, 49)))}"
    command += "--vary", "table_bits=5,6", "-o", "out"
    program = Path(sys.executable).with_name("wavelock")
    with subprocess.Popen(
        [program, *command, "--jobs", "2"],
        stderr=subprocess.PIPE,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as from a terminal
    ) as process:
        while not list(tmp_path.glob("out/points/[!.]*")) and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    kept = list(tmp_path.glob("out/points/*"))
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["points"]
    assert f"Resuming: {len(kept)} of 50" in wavelock(*command, "--jobs", "1").err
    assert len(rows("out")) == 50


def test_a_damaged_point_is_measured_again_and_a_newer_one_refused(wavelock, tmp_path):
    command = *NCO, "--jobs", "1", "-o", "out"
    wavelock(*command)
    before, (cut, edited, newer, *_) = rows("out"), tmp_path.glob("out/points/*")
    cut.write_text(cut.read_text()[:50])
    edited.write_text(edited.read_text().replace('"state_bits": ', '"state_bits": 1'))
    assert "4 of 6" in wavelock(*command).err
    assert rows("out") == before
    newer.write_text(json.dumps({"version": 2}))
    assert wavelock(*command).refused("newer Wavelock")


def test_a_combination_that_the_core_refuses_is_listed_with_the_reason(wavelock):
    flags = "--vary", "phase_bits=16,24", "--vary", "table_bits=4,8", "--jobs", "1", "-o", "out"
    assert wavelock("sweep", "nco", *flags).status == 0
    assert ["at least 19" in row["problem"] for row in rows("out")] == [False, True, False, False]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--vary", "bits=1,2"], "no setting 'bits'"),
        (["--vary", "table_bits"], "KEY=A,B,C"),
        (["--vary", "table_bits=4,x"], "not a number"),
        (["--vary", "table_bits=4,99"], "from 4 to 12"),
        (["--vary", "table_bits=4", "--set", "table_bits=5"], "both set and varied"),
        (["--vary", "table_bits=4", "--family", "virtex"], "no family"),
        (["--vary", "table_bits=4", "--error", "tan"], "it has cos, sin"),
        (["--vary", "table_bits=4", "--jobs", "0"], "jobs must be"),
        (["--vary", "table_bits=4", "--scheduler", "no://where"], "Dask scheduler"),
        (["--vary", "table_bits=4", "absent.wav"], "does not exist"),
        (["--vary", "table_bits=4", "-"], "must be a file"),
        ([f"--vary={key}={','.join(['4'] * 101)}" for key in "ab"], "at most 10000"),
    ],
)
def test_mistakes_are_refused_and_leave_nothing(wavelock, tmp_path, flags, cause):
    assert wavelock("sweep", "nco", *flags, "-o", "out").refused(cause)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), min_size=1, max_size=12))
def test_the_front_is_what_nothing_beats(pairs):
    points = search.with_front([Point({}, size=size, error=error) for size, error in pairs])
    for point, pair in zip(points, pairs, strict=True):
        beaten = any(
            other != pair and other[0] <= pair[0] and other[1] <= pair[1] for other in pairs
        )
        assert point.pareto == (not beaten)
    assert smallest(points, 6).pareto


def test_a_killed_worker_is_named():
    with pytest.raises(WavelockError, match="worker was killed"), Executor(2) as executor:
        list(executor.completed(os._exit, [1, 1]))


def test_text_in_a_csv_is_no_formula(tmp_path):
    write_csv(tmp_path / "t.csv", ["=a"], [["=1+1"], ["-2.5"], ['x,"y'], [-3]])
    found = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert found == [["'=a"], ["'=1+1"], ["-2.5"], ['x,"y'], ["-3"]]
