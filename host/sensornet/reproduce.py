"""The experiments of de la Serna Martinez (2014), whose claims are all in words."""

import math
from dataclasses import replace

import numpy as np

from wavelock.golden.sensornet import baselines, world
from wavelock.golden.sensornet.experiments import Outcome, physics
from wavelock.golden.sensornet.site import LEARNING_RATE, Site
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results
from wavelock.host.sensornet.faults import Shares, rehearse
from wavelock.host.sensornet.report import draw_errors, draw_map
from wavelock.host.sensornet.run import outcome
from wavelock.host.tdoa.experiments import angles

REFERENCE = Scenario()
LEVEL, HYBRID, _ = REFERENCE.trackers
THESIS = TrackerSpec(mu=0.0015, beta=0)
MORE_NODES = (30, 55), (50, 55), (68, 58), (45, 20)
SPEEDS_UP = 2000

LINKS: dict[str, tuple[Shares, dict[int, int]]] = {
    "no faults": ((0, 0, 0), {}),
    "10% lost": ((0.1, 0, 0), {}),
    "10% repeated": ((0, 0.1, 0), {}),
    "10% late": ((0, 0, 0.1), {}),
    "10% of each": ((0.1, 0.1, 0.1), {}),
    **{f"node {n + 1} stops at step 500": ((0, 0, 0), {n: 500}) for n in range(6)},
}


def _trial(scenario: Scenario) -> Outcome:
    return outcome(scenario, scenario.trackers[0])


def _error(found: Outcome) -> object:
    return "diverged" if found.diverged else found.rms_error_m


def _atc(tracker: TrackerSpec, times: int = 1) -> TrackerSpec:
    return replace(tracker, name=f"ATC {tracker.name}", type="atc", mu=tracker.mu * times)


def _trackers(results: Results, site: Scenario) -> None:
    canvas, axes = figure(2, sharex=True)
    places, path = np.array(site.nodes), world.true_path(site)[site.first_scored :]
    for own, accel_m, axis in zip((LEVEL, HYBRID), (0.0015, 0.001), axes, strict=True):
        lms, ours = replace(THESIS, name="LMS", eta=own.eta), replace(own, name="LMS with velocity")
        trackers = [lms, _atc(lms, 6), ours, _atc(ours, 6)]
        trackers += [replace(own, name="EKF", type="ekf", accel_m=accel_m)]
        trackers += [replace(own, name="Gauss-Newton", type="gauss-newton")]
        outcomes = results.map(_trial, [site.trying(t) for t in trackers], own.name)
        for tracker, found in zip(trackers, outcomes, strict=True):
            alone = tracker.type == "gauss-newton"
            bound = baselines.bound_m(places, path, physics(own)) if alone else ""
            results.row(own.name, f"{found.name} (m)", _error(found), bound=bound)
            if found.node_rms_error_m:
                results.row(own.name, f"{found.name}, single nodes (m)", found.node_rms_error_m)
        thesis, with_velocity = (
            "diverged" if found.diverged else f"had an RMS error of {found.rms_error_m:.2f} m"
            for found in outcomes[:3:2]
        )
        readings = (
            "Following a sound source by its levels"
            if own is LEVEL
            else "With times of arrival too"
        )
        results.finding(
            f"{readings}, the thesis's tracker (LMS) {thesis}, and ours, which also estimates the"
            f" velocity, {with_velocity}."
        )
        draw_errors(axis, outcomes[::2])
        axis.set(title=own.name, ylabel="Squared error (dB re 1 m²)")
        if own is LEVEL:
            site_canvas, site_axis = figure(height=6.5)
            draw_map(site_axis, site.trying(*trackers), outcomes[:3:2])
            results.plot(
                "map",
                site_canvas,
                "The map shows the first run, tracked from levels alone. Grey lines join the"
                " nodes that exchange estimates in the distributed tracker (ATC).",
            )
    results.plot(
        "errors",
        canvas,
        "The plots show the mean squared error from levels alone, and from levels and times of"
        " arrival (hybrid). The source speeds up at step 2000.",
    )


def _claims(results: Results, site: Scenario) -> None:
    cases: list[tuple[str, str, str, Scenario]] = []

    def case(
        experiment: str, claim: str, name: str, tracker: TrackerSpec, **changes: object
    ) -> None:
        cases.append((experiment, claim, f"{name} (m)", site.trying(tracker, **changes)))

    slow = replace(THESIS, mu=0.001)
    for noise, words in (math.sqrt(0.2), "variance 0.2"), (0.005, "5 ms"):
        for eta in 0.1, 0.7:
            tracker = _atc(replace(slow, eta=eta, time_noise_s=noise))
            case("eta", "0.1 beats 0.7", f"ATC, {words}, eta {eta}", tracker)
    for name, tracker in ("central", slow), ("ATC", _atc(slow)):
        case("equal mu", "nearly the same", name, tracker)
    for reach in 25, 40, 100:
        tracker = replace(_atc(THESIS, 6), reach_m=reach)
        case(
            "reach",
            "more is better",
            f"ten nodes, {reach} m",
            tracker,
            nodes=site.nodes + MORE_NODES,
        )
    for variance in 0.2, 5:
        noisy = replace(slow, eta=0.1, time_noise_s=math.sqrt(variance))
        for name, tracker in ("central", noisy), ("ATC", _atc(noisy)):
            case("time noise", "more is worse", f"{name}, variance {variance}", tracker)
    for alpha, claim in (10, "upsets only central"), (0.1, "both fail"):
        odd = replace(THESIS, mu=0.002, alpha=alpha)
        for name, tracker in ("central", odd), ("ATC", _atc(odd)):
            case("alpha", claim, f"{name}, alpha {alpha}", tracker)
    for louder in 3, 0, -3:
        for name, tracker in ("LMS", THESIS), ("learning", replace(LEVEL, learn=LEARNING_RATE)):
            case("source level", "", f"{name}, {louder:+} dB", replace(tracker, louder_db=louder))
    outcomes = results.map(_trial, [scenario for *_, scenario in cases], "Claims")
    for (experiment, claim, quantity, _), found in zip(cases, outcomes, strict=True):
        results.row(experiment, quantity, _error(found), claim)

    for mu in 0.0002, 0.002:
        squares = 10 ** (_trial(site.trying(replace(THESIS, mu=mu))).error_db / 10)
        parts = squares[site.first_scored : SPEEDS_UP], squares[SPEEDS_UP:]
        for name, part, best in zip(("slow", "fast"), parts, (0.0002, 0.002), strict=True):
            error = math.sqrt(part.mean())
            results.row("step", f"{name} part, mu {mu} (m)", error, f"{best} is better")


def link_error(case: tuple[str, int]) -> float:
    """The mean squared error of one run of the protocol over one of LINKS."""
    (shares, stops), run = LINKS[case[0]], case[1]
    (levels,), _ = world.readings(REFERENCE, LEVEL, [run])
    track = rehearse(Site(REFERENCE.nodes), levels, shares, run, stops)
    errors = (track - world.true_path(REFERENCE))[REFERENCE.first_scored :]
    return float(np.mean(np.sum(errors**2, axis=1)))


def reproduce(results: Results) -> None:
    runs, link_runs, frames = (3, 1, 20) if results.quick else (50, 10, 1000)
    results.note(
        "Alvaro de la Serna Martinez, Simulation tool implementing centralized and distributed"
        " algorithms for tracking acoustic targets (2014). It gives no figures, places or noise"
        f" levels, so the scenario is ours. Errors are RMS on the bit-true models, over {runs} runs"
        f" (protocol: {link_runs}) or {frames} frames. The EKF and Gauss-Newton use floats."
    )
    site = replace(REFERENCE, runs=runs)
    _trackers(results, site)
    _claims(results, site)
    for name in list(LINKS)[: 6 if results.quick else None]:
        squares = results.map(link_error, [(name, run) for run in range(link_runs)], name)
        results.row("protocol", f"{name} (m)", math.sqrt(np.mean(squares)))
    angles(results, frames)
