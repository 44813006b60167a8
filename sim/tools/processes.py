"""Starts the simulators that run beside a command."""

import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def start_simulator(command: Sequence[str | Path], **options: Any) -> "subprocess.Popen[bytes]":
    """A process that ends with its input, or is killed, and heeds no request to stop.

    A terminal, `timeout` and systemd signal all of a run's processes, and a live run needs its
    simulator to finish the samples that have come.
    """
    if os.name != "posix":
        return subprocess.Popen(command, **options)
    stops = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    before = signal.pthread_sigmask(signal.SIG_BLOCK, stops)  # the child inherits the mask
    try:
        return subprocess.Popen(command, start_new_session=True, **options)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
