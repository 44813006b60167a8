"""Plans the configs of a sweep, has them measured, and ranks them."""

import itertools
import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wavelock.boards.families import get_family
from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import progress
from wavelock.host.common.executor import Executor
from wavelock.host.sweep.measurement import Case, measure, refusal
from wavelock.host.sweep.store import Store, input_digest
from wavelock.sim.catalogue import get_core

MOST_CONFIGS = 10_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Point:
    """One config of a sweep. One that has a `problem` is not ranked."""

    varied: dict[str, Any]
    problem: str = ""
    error: float = math.nan
    unit: str = ""
    size: float = math.nan  # LUT equivalents on the family, or without one `state_bits`
    pareto: bool = False  # no other config is as small and as exact, and better in one
    figures: dict[str, float] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # all that differ from the defaults


def _grid(base: Case, vary: Mapping[str, Sequence[Any]]) -> list[tuple[Case, str]]:
    """Each case, and why the core refuses it. A value that suits no case is a mistake."""
    if not vary or not all(map(len, vary.values())):
        raise WavelockError("a sweep needs at least one setting to vary, with its values")
    if both := sorted(vary.keys() & base.settings.keys()):
        raise WavelockError(f"{both[0]} is both set and varied")
    if (count := math.prod(map(len, vary.values()))) > MOST_CONFIGS:
        raise WavelockError(f"that makes {count} configs; a sweep takes at most {MOST_CONFIGS}")
    plain = [[getattr(v, "item", lambda v=v: v)() for v in values] for values in vary.values()]
    rows = itertools.product(*map(dict.fromkeys, plain))
    cases = [replace(base, settings=base.settings | dict(zip(vary, r, strict=True))) for r in rows]
    grid = [(case, refusal(case)) for case in cases]
    for key in vary:
        usable = {case.settings[key] for case, reason in grid if not reason}
        for case, reason in grid:
            if case.settings[key] not in usable:
                raise WavelockError(reason)
    return grid


def _records(cases: list[Case], store: Store, executor: Executor) -> list[dict[str, Any]]:
    records = {n: record for n, case in enumerate(cases) if (record := store.load(case))}
    if records:
        _log.info("Resuming: %d of %d configs are done", len(records), len(cases))
    missing = [n for n in range(len(cases)) if n not in records]
    done = executor.completed(measure, [cases[n] for n in missing])
    for index, record in progress(done, "Sweeping", len(missing), lambda _: 1):
        store.save(cases[missing[index]], record)
        records[missing[index]] = record
    return [records[n] for n in range(len(cases))]


def _point(point: Point, record: dict[str, Any], case: Case, output: str, most: int) -> Point:
    figures, found = record["figures"], record["errors"].get(output)
    size = (
        get_family(case.family).lut_equivalents(figures) if case.family else figures["state_bits"]
    )
    point = replace(point, size=size, figures=figures, settings=record["changed"])
    if not found or found["error"] is None:
        return replace(point, problem=f"gives no {output} to compare")
    # An error counts only where both models have a result, so one that seldom locks looks good.
    seldom = f"{output} counts on only {found['count']} outputs" * (2 * found["count"] < most)
    problem = record["problem"] or seldom
    return replace(point, problem=problem, error=found["error"], unit=found["unit"])


def with_front(points: list[Point]) -> list[Point]:
    front, least = set(), math.inf
    for size, error in sorted((p.size, p.error) for p in points if not p.problem):
        if error < least:
            front.add((size, error))
            least = error
    return [replace(p, pareto=not p.problem and (p.size, p.error) in front) for p in points]


def sweep(
    core: str,
    vary: Mapping[str, Sequence[Any]],
    folder: str | os.PathLike[str],
    *,
    file: str | os.PathLike[str] | None = None,
    rate_hz: float | None = None,
    format: str | None = None,
    settings: Mapping[str, Any] | None = None,
    output: str | None = None,
    family: str | None = None,
    route: bool = True,
    seed: int = 1,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> list[Point]:
    """Measure every combination of `vary`, on `file` or else on the core's scenario.

    `output` names the error to rank by, as `wavelock compare` lists them; the default is the
    first. Finished configs are kept in `folder`, and are not measured again.
    """
    if family:
        get_family(family)
    if file is not None and (file == "-" or Path(file).is_fifo()):
        raise WavelockError("a sweep reads its input once for each config, so it must be a file")
    path = None if file is None else str(Path(file).absolute())
    base = Case(core, dict(settings or {}), path, rate_hz, format, seed, family, route)
    grid = _grid(base, vary)
    cases = [case for case, reason in grid if not reason]
    entry = get_core(core)
    names = [budget.name for budget in entry.budgets(entry.configure(**cases[0].settings))]
    if (output := output or names[0]) not in names:
        raise WavelockError(f"{core} has no error {output!r}; it has {', '.join(names)}")

    # The least settings stand for all, so that the order of the values does not matter.
    steady = base if not refusal(base) else min(cases, key=lambda case: repr(case.settings))
    source = input_digest(steady)
    with Executor(jobs, scheduler) as executor:
        records = _records(cases, Store(Path(folder), source), executor)
    most = max(record["errors"].get(output, {}).get("count", 0) for record in records)
    points, measured = [], iter(records)
    for case, reason in grid:
        point = Point({key: case.settings[key] for key in vary}, reason)
        points.append(point if reason else _point(point, next(measured), case, output, most))
    return with_front(points)


def smallest(points: Sequence[Point], max_error: float) -> Point | None:
    """The least config whose error is at most `max_error`, if there is one."""
    inside = [point for point in points if not point.problem and point.error <= max_error]
    return min(inside, key=lambda point: (point.size, point.error), default=None)
