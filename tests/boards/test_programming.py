"""What a programmer prints decides whether the board is loaded. A script stands in for it."""

import logging
import os

import pytest

from wavelock.boards.platforms import BOARDS
from wavelock.boards.programming import program
from wavelock.golden.errors import WavelockError


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def call(script):
        (tmp_path / "openFPGALoader").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "openFPGALoader").chmod(0o755)
        program(BOARDS["icebreaker"], tmp_path / "wavelock_top.bin")

    return call


@pytest.mark.parametrize(
    "script",
    [
        r"printf 'Wait for CDONE \033[31mFAIL\033[0m\n' >&2",
        "echo 'CRC check : FAIL'",
        r"printf 'Writing: 50%%\rFail\n'",
    ],
)
def test_a_failure_counts_though_the_status_is_zero(load, script):
    with pytest.raises(WavelockError, match=r"reports a failure:\n.*(FAIL|Fail)$"):
        load(script)


def test_the_output_of_a_good_load_is_shown(load, caplog):
    with caplog.at_level(logging.INFO, "wavelock"):
        load(r"printf 'Writing: 50%%\rWriting: 100%%\nWait for CDONE \033[32mDONE\033[0m\n'")
    assert caplog.messages == ["Writing: 100%\nWait for CDONE DONE"]
