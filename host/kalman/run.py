"""What `wavelock track` says of a run: its JSON, and the same in words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelock.host.kalman.api import TargetRows, Track
from wavelock.host.kalman.writers import listed

MOST_LISTED = 100  # targets, in a table for people


def summarise(
    track: Track, table: dict[str, np.ndarray], mode: str, engine: str, given: Mapping[str, Any]
) -> dict[str, Any]:
    def of(part: TargetRows) -> dict[str, Any]:
        rows, t_s = part.rows, track.t_s[part.rows]
        last = rows[np.flatnonzero(t_s == t_s.max())[-1:]]
        return {
            "fixes": len(rows),
            "duration_s": round(np.ptp(t_s), 6),
            "sigma_m": part.sigma_m,
            "accel_m_s2": part.accel_m_s2,
            "manoeuvres": track.manoeuvre[rows].sum(),
            "skipped": track.skipped[rows].sum(),
            "last": {key: listed(values[last])[0] for key, values in table.items()},
            "has_velocity": track.has_velocity is not None and bool(track.has_velocity[last[0]]),
        }

    summary = of(TargetRows(np.arange(len(track.t_s)), track.sigma_m, track.accel_m_s2))
    summary |= {"mode": mode, "engine": "float" if mode == "imm" else engine}
    summary["estimated"] = [key for key, value in given.items() if value is None]
    if "id" in table:
        summary["targets"] = [{"id": name, **of(part)} for name, part in track.targets.items()]
    return summary


def _position(last: Mapping[str, Any]) -> str:
    degrees = ""
    if "lat_deg" in last:
        degrees = f" (latitude {last['lat_deg']:.6f}, longitude {last['lon_deg']:.6f})"
    return f"{last['east_m']:.1f} m east, {last['north_m']:.1f} m north{degrees}"


def last_speed(summary: Mapping[str, Any]) -> str:
    if not summary["has_velocity"]:
        return "unknown, from one fix"
    return f"{math.hypot(summary['last']['east_m_s'], summary['last']['north_m_s']):.2f} m/s"


def facts(summary: Mapping[str, Any]) -> dict[str, object]:
    several = len(summary.get("targets", ())) > 1

    def setting(key: str, unit: str) -> str:
        if key not in summary["estimated"]:
            return f"{summary[key]:.3g} {unit} (given)"
        if summary["fixes"] < 3:
            return "unknown, from so few fixes"
        return f"{summary[key]:.3g} {unit} (estimated{', median of the targets' * several})"

    told = {
        "Fixes": f"{summary['fixes']} in {summary['duration_s']:.6g} s",
        "Filter": f"{summary['mode']}, on the {summary['engine']} engine",
        "Noise of a fix": setting("sigma_m", "m"),
        "Acceleration": setting("accel_m_s2", "m/s^2"),
        "Manoeuvres flagged": summary["manoeuvres"],
        "Fixes skipped": summary["skipped"],
    }
    if several:
        return told | {"Targets": len(summary["targets"])}
    return told | {
        "Last position": _position(summary["last"]),
        "Last speed": last_speed(summary),
    }


def target_table(summary: Mapping[str, Any]) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    targets = summary["targets"]
    rows: list[tuple[object, ...]] = [
        (
            one["id"],
            one["fixes"],
            f"{one['sigma_m']:.3g}",
            _position(one["last"]),
            last_speed(one),
        )
        for one in targets[:MOST_LISTED]
    ]
    if len(targets) > MOST_LISTED:
        rows.append((f"and {len(targets) - MOST_LISTED} more", "", "", "", ""))
    return ("Target", "Fixes", "Noise (m)", "Last position", "Last speed"), rows
