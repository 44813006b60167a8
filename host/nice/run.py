"""What `wavelock tma` says of a solution."""

from wavelock.golden.nice.solution import Solution


def solution_facts(found: Solution) -> dict[str, object]:
    spread = found.uncertainty
    facts: dict[str, object] = {
        "Range": f"{found.range_nm:.4g} +- {spread.range_nm:.2g} NM",
        "Bearing": f"{found.bearing_deg:05.1f} +- {spread.bearing_deg:.2f} deg",
    }
    if found.motion == "moving":
        facts["Course"] = f"{found.course_deg:05.1f} +- {spread.course_deg:.1f} deg"
        facts["Speed"] = f"{found.speed_kn:.1f} +- {spread.speed_kn:.1f} kn"
    else:
        facts["Motion"] = "taken to be still"
    if not found.fits:
        facts = {"Fit": "poor: the figures below do not hold"} | facts
    return facts | {
        "Position": f"{found.east_nm:.3f} NM east, {found.north_nm:.3f} NM north",
        "Measurements": f"{found.measurements}, of which {found.outliers} wild",
        "Sigma": f"{found.sigma_deg:.2g} deg",
    }
