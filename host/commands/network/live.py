"""`wavelock network gateway` and `node`"""

import collections
import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.commands.network.options import (
    Alpha,
    Beta,
    LearnLevel,
    Level,
    Mu,
    NodesFile,
    Start,
    TrackFile,
    print_facts,
)
from wavelock.host.common.console import print_json
from wavelock.host.common.options import Json, Seed, parsed
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_number, parse_positive
from wavelock.host.common.stopping import on_stop

ADDRESS = "127.0.0.1:8751"
LONGEST_S = 86400


def _parse_seconds(text: str, unit: str) -> float:
    if (seconds := parse_positive(text, unit)) > LONGEST_S:
        raise WavelockError(f"{text!r} is longer than the limit of {LONGEST_S} s")
    return seconds


def _seconds(help: str, flag: str) -> Any:
    return parsed(_parse_seconds, "S", help, flag)


def _share(fate: str, flag: str) -> Any:
    return parsed(parse_number, "SHARE", f"For trials: {fate} this share of packets.", flag)


Wait = Annotated[float, _seconds("Seconds of silence after which to give up.", "--wait")]


def _in_words(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def gateway(
    nodes_file: NodesFile,
    listen: Annotated[
        str, typer.Option("--listen", metavar="[HOST:]PORT", help="Port 0 takes a free one.")
    ] = ADDRESS,
    steps: Annotated[
        int | None, typer.Option("--steps", metavar="N", min=1, help="Stop after N rounds.")
    ] = None,
    first_step: Annotated[
        int, typer.Option("--first-step", metavar="N", help="The first round's step.")
    ] = 0,
    timeout: Annotated[float, _seconds("Longest wait for a round's answers.", "--timeout")] = 0.2,
    period: Annotated[
        float | None, _seconds("From round to round. Default: no pause.", "--period")
    ] = None,
    wait: Wait = 30.0,
    learn_level: LearnLevel = False,
    alpha: Alpha = 2.0,
    mu: Mu = None,
    beta: Beta = None,
    start: Start = None,
    output: TrackFile = None,
    as_json: Json = False,
) -> None:
    """Track over UDP: send the estimate to the nodes, and step on their gradients."""
    import numpy as np

    from wavelock.golden.sensornet.site import Site
    from wavelock.host.sensornet.measurements import read_nodes, write_track
    from wavelock.host.sensornet.protocol import Gateway
    from wavelock.host.sensornet.udp import Station, open_socket

    nodes, tally, last = read_nodes(nodes_file), collections.Counter[str](), dict[str, float]()
    site = Site(
        nodes.places_m, mu=mu, beta=beta, learn_level=learn_level, start_m=start, alpha=alpha
    )

    def rows() -> Iterator[tuple[int, float, float]]:
        for row in station.rounds(steps, timeout, period or 0, wait):
            last.update(zip(("step", "x_m", "y_m"), row, strict=True))
            tally.update(steps=1, lost=int(site.frame.lost(np.array(row[1:]))))
            yield row

    with contextlib.ExitStack() as stack:
        link, centre = (
            stack.enter_context(open_socket(listen, listen=True)),
            Gateway(site, first_step),
        )
        station = Station(centre, link)
        stack.enter_context(on_stop(lambda _: station.stop()))  # the track so far is the result
        draft = stack.enter_context(Outputs([nodes_file])).optional(output)
        logging.getLogger("wavelock").info("Listening on %s:%d", *link.getsockname())
        station.gather(len(site.places), wait)
        try:
            write_track(draft, rows()) if draft else collections.deque(rows(), 0)
        finally:
            station.dismiss()
        if not last and station.is_stopped:
            raise WavelockError("stopped before any node sent a gradient, so there is no track")
        if not last:
            raise WavelockError("no node sent a gradient; do their steps start at --first-step?")
    if tally["lost"]:
        warn(f"the track is at the edge of its range in {tally['lost']} steps; check --level")
    if 2 * station.informed < tally["steps"]:
        warn(
            f"only {station.informed} of {tally['steps']} rounds had a reading; a round is one"
            " step, so number the steps without gaps, or give live nodes a --period"
        )
    absent = [nodes.names[number] for number in centre.absent]
    if as_json:
        counts = {"steps": tally["steps"], "timeouts": centre.timeouts, "absent": absent}
        print_json(counts | {"packets": vars(centre.counts), "last": last})
        return
    print_facts(
        {
            "Rounds": f"{tally['steps']}, with {centre.timeouts} timeouts",
            "Packets": _in_words(vars(centre.counts)),
            "Absent": ", ".join(absent) or "no node",
            "Last": f"{last['x_m']:.2f}, {last['y_m']:.2f} m at step {last['step']}",
        }
    )
    if output:
        print(f"Wrote {output}")


def node(
    file: Annotated[
        str,
        typer.Argument(
            metavar="READINGS.csv", help="Levels to replay, or - for a live one on each input line."
        ),
    ],
    nodes_file: NodesFile,
    name: Annotated[str, typer.Option("--node", metavar="NAME", help="Which node this is.")],
    address: Annotated[
        str, typer.Option("--gateway", metavar="[HOST:]PORT", help="Where the gateway listens.")
    ] = ADDRESS,
    level: Level = 60.0,
    alpha: Alpha = 2.0,
    wait: Wait = 60.0,
    lose: Annotated[float, _share("lose", "--lose")] = 0.0,
    repeat: Annotated[float, _share("repeat", "--repeat")] = 0.0,
    late: Annotated[float, _share("hold back", "--late")] = 0.0,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Be one node: answer each of the gateway's estimates with a gradient."""
    from wavelock.golden.sensornet.site import Site
    from wavelock.host.sensornet import meters
    from wavelock.host.sensornet.faults import LinkedNode
    from wavelock.host.sensornet.measurements import read_nodes, read_readings
    from wavelock.host.sensornet.protocol import Node
    from wavelock.host.sensornet.udp import open_socket, serve_node

    nodes = read_nodes(nodes_file)
    number, site = nodes.number(name), Site(nodes.places_m, level_db=level, alpha=alpha)
    if file == "-":
        own = Node(site, number, meters.live(nodes.gains_db[number]))
    else:
        readings = read_readings(file, nodes)
        own = Node(site, number, meters.replayed(readings, number), int(readings.steps[0]))
    linked = LinkedNode(own, (lose, repeat, late), (seed, number))
    stop = threading.Event()
    with open_socket(address, listen=False) as link, on_stop(lambda _: stop.set()):
        serve_node(linked, link, wait, stop)
    if as_json:
        print_json({"node": nodes.names[number], "packets": vars(own.counts)})
    else:
        print(f"Node {nodes.names[number]}, packets: {_in_words(vars(own.counts))}")
