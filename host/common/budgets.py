"""Budget files: what one core measured on each family, to hold later measurements against."""

import json
import math
from pathlib import Path

from wavelock.golden.errors import WavelockError
from wavelock.sim.synthesis import Synthesis

VERSION = 1
TOLERANCE = 0.10
FIGURES = ("luts", "ffs", "dsps", "brams", "clocks_per_sample", "fmax_mhz")

Figures = dict[str, float]


def figures(result: Synthesis) -> Figures:
    return {key: value for key in FIGURES if (value := getattr(result, key)) is not None}


def _are_figures(entry: object) -> bool:
    return isinstance(entry, dict) and all(
        key in FIGURES and type(value) in (int, float) and 0 <= value < math.inf
        for key, value in entry.items()
    )


def read_budget(path: Path, core: str) -> dict[str, Figures]:
    """The figures of each family."""
    try:
        content = json.loads(path.read_bytes())
        version, owner, families = content["version"], content["core"], content["families"]
    except (ValueError, RecursionError) as error:
        raise WavelockError(f"{path} is not JSON: {error}") from None
    except (KeyError, TypeError):
        keys = "version, core and families"
        raise WavelockError(f"{path} is not a budget file, which has the keys {keys}") from None
    if version != VERSION:
        raise WavelockError(f"{path} has version {version!r}; this Wavelock reads {VERSION}")
    if owner != core:
        raise WavelockError(f"{path} is the budget of {owner!r}, not of {core!r}")
    if not isinstance(families, dict) or not all(map(_are_figures, families.values())):
        raise WavelockError(f"{path} must give each family numbers for {', '.join(FIGURES)}")
    return families


def budget_text(core: str, families: dict[str, Figures]) -> str:
    content = {"version": VERSION, "core": core, "families": dict(sorted(families.items()))}
    return json.dumps(content, indent=2) + "\n"


def regressions(budget: Figures, result: Synthesis) -> list[str]:
    """Each figure that is more than 10% worse than its budget, in words."""
    found = []
    for key, measured in figures(result).items():
        if key in budget:
            loss = budget[key] - measured if key == "fmax_mhz" else measured - budget[key]
            if loss > TOLERANCE * budget[key]:
                found.append(f"{key} is {measured}, against {budget[key]}")
    if result.does_not_fit and "fmax_mhz" in budget:
        found.append(f"the core no longer fits: {result.does_not_fit}")
    return found
