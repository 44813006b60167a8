"""Independent pieces of work: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from wavelock.golden.errors import WavelockError
from wavelock.host.common.stopping import SIGNALS

T = TypeVar("T")
R = TypeVar("R")

MOST_JOBS = 256
CONNECT_TIMEOUT_S = 10


class _Worker:
    """What a local process does about signals. Ctrl-C and SIGHUP are the parent's to handle."""

    stopped = busy = False

    @classmethod
    def start(cls) -> None:
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115, the parent shows the progress
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, cls._stop)
        threading.Thread(target=cls._follow_parent, daemon=True).start()

    @classmethod
    def _stop(cls, *_: Any) -> None:
        cls.stopped = True
        if cls.busy:  # unwinding ends the tools that it started, and removes their files
            raise KeyboardInterrupt

    @staticmethod
    def _follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    @classmethod
    def call(cls, function: Callable[[T], R], case: T) -> R:
        cls.busy = True
        try:
            if cls.stopped:
                raise KeyboardInterrupt
            return function(case)
        finally:
            cls.busy = False
            if cls.stopped:
                os._exit(1)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise WavelockError(
            "a scheduler needs Dask: run `pip install distributed`, or install the extra `dask`"
        ) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WavelockError(f"cannot reach the Dask scheduler at {address}: {error}") from None


def cores_here() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor:
    """`jobs` local processes, or the cluster at `scheduler`. One job is this process itself.

    Work is a module-level function of a case that holds its own seed, so that no result depends
    on where or when it ran. With no `jobs`, there is a process for each core.
    """

    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= MOST_JOBS:
            raise WavelockError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}")
        self._jobs = jobs or min(cores_here(), MOST_JOBS)
        self._client = None if scheduler is None else _dask_client(scheduler)
        self._pool: futures.ProcessPoolExecutor | None = None
        self._bystanders = set(multiprocessing.active_children())

    def completed(self, function: Callable[[T], R], cases: Sequence[T]) -> Iterator[tuple[int, R]]:
        """The index and the result of each case, as soon as it is there."""
        if self._client:
            yield from self._on_cluster(self._client, function, cases)
        elif self._jobs == 1 or len(cases) == 1:
            yield from enumerate(map(function, cases))
        else:
            yield from self._in_processes(partial(_Worker.call, function), cases)

    def _in_processes(
        self, function: Callable[[T], R], cases: Sequence[T]
    ) -> Iterator[tuple[int, R]]:
        if not self._pool:
            context = multiprocessing.get_context("spawn")  # a fork would copy locks that are held
            self._pool = futures.ProcessPoolExecutor(self._jobs, context, _Worker.start)
        try:
            pending = {self._pool.submit(function, case): n for n, case in enumerate(cases)}
            for future in futures.as_completed(pending):
                yield pending[future], future.result()
        except futures.BrokenExecutor:
            raise WavelockError("a worker was killed; if memory ran out, use fewer jobs") from None

    @staticmethod
    def _on_cluster(
        client: Any, function: Callable[[T], R], cases: Sequence[T]
    ) -> Iterator[tuple[int, R]]:
        from distributed import KilledWorker, as_completed

        # A case travels inside its function, where Dask does not take it apart as a graph.
        pending = {client.submit(partial(function, c), pure=False): n for n, c in enumerate(cases)}
        try:
            for future in as_completed(pending, loop=client.loop):
                yield pending[future], future.result()
        except (KilledWorker, futures.CancelledError) as error:
            raise WavelockError(f"the Dask cluster gave up the work: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._client:
            self._client.close()
        if self._pool:
            for worker in set(multiprocessing.active_children()) - self._bystanders if kind else ():
                worker.terminate()
            self._pool.shutdown(cancel_futures=True)
