"""`--engine board --port P` on the command line."""

import numpy as np
import pytest
import typer.main

from support import recording
from wavelock.host.cli import application


def commands(group):
    for command in group.commands.values():
        yield from commands(command) if hasattr(command, "commands") else [command]


def test_every_command_with_an_engine_has_a_port():
    every = commands(typer.main.get_command(application()))
    flags = [{flag for option in command.params for flag in option.opts} for command in every]
    assert any("--engine" in names for names in flags)
    assert all("--port" in names for names in flags if "--engine" in names)


@pytest.mark.slow
def test_board_equals_bittrue_on_a_real_recording(wavelock, tmp_path):
    command = ("freq", recording("iq/mains_50hz_400sps.wav"), "--every", "1", "-o")
    assert wavelock(*command, "bittrue.csv").status == 0
    assert wavelock(*command, "board.csv", "--engine", "board", "--port", "sim").status == 0
    trace = (tmp_path / "board.csv").read_text()
    assert trace.count("\n") > 10_000
    assert trace == (tmp_path / "bittrue.csv").read_text()


def test_engine_and_port_go_together(wavelock, tmp_path):
    np.save(tmp_path / "tone.npy", 0.5 * np.exp(0.3j * np.arange(100)))
    command = ("freq", "tone.npy", "--rate", "1k")
    assert wavelock(*command, "--engine", "board").refused("needs --port")
    assert wavelock(*command, "--port", "sim").refused("goes with --engine board")
    absent = wavelock(*command, "--engine", "board", "--port", tmp_path / "ttyUSB1")
    assert absent.refused("Is the board plugged in?")
