"""A plan's event-activity network, written in LinTim's layout."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pesp._base.files import FilePath, check_output, write_atomically
from pesp._base.words import listing
from pesp._formats import lintim
from pesp._formats.semicolons import records_text, text_field
from pesp._formats.side_rules import side_rules_text
from pesp._instance.unfold import Unfolded, unfold
from pesp._network.network import Network, TrackChoice
from pesp._plan.model import Plan
from pesp._plan.naming import called
from pesp._separations.separations import TRACK_KINDS

_TYPES = {"run": "drive", "dwell": "wait", "turnaround": "turnaround", "connection": "change"}


def write_network(network: Network, folder: FilePath, inputs: Iterable[FilePath] = ()) -> list[str]:
    """Write the network as a textbook PESP, and return notes on what other programs will miss."""
    inputs = tuple(inputs)
    unfolded = _unfold(network)
    texts = {Path(folder, name): text for name, text in _files(network, unfolded).items()}
    for path in texts:
        check_output(path, inputs)
    for path, text in texts.items():
        write_atomically(path, text, inputs)
    return list(_notes(network, os.path.join(folder, lintim.SIDE_RULES)))


def _unfold(network: Network) -> Unfolded:
    plan, instance = network.plan, network.instance
    seconds = instance.period * plan.step
    copies = [seconds // _recurrence(plan, e.call.line) if e else 1 for e in network.events]
    repeated = {
        activity
        for activity, rule in enumerate(network.activity_rules)
        if rule.kind in ("run", "dwell")
        and copies[instance.tail[activity]] == copies[instance.head[activity]]
    }
    return unfold(instance, copies, repeated)


def _recurrence(plan: Plan, line: str) -> int:
    """The seconds after which a line's events recur. With a tolerance, each train has its own."""
    return plan.period if plan.lines[line].tolerance else plan.lines[line].every


def _files(network: Network, unfolded: Unfolded) -> dict[str, str]:
    """The text of each file, by its path in the folder."""
    plan = network.plan
    lines = ((number, text_field(line)) for number, line in enumerate(plan.lines, 1))
    return {
        lintim.CONFIG: _config(plan, unfolded.instance.period),
        "basis/Stop.giv": records_text(lintim.STOPS_HEADER, _stops(plan)),
        "basis/Line-Names.giv": records_text("line-id; name", lines),
        lintim.EVENTS: records_text(
            lintim.EVENTS_HEADER,
            _events(network, unfolded),
        ),
        lintim.ACTIVITIES: records_text(
            lintim.ACTIVITIES_HEADER,
            _activities(network, unfolded),
        ),
        lintim.SIDE_RULES: side_rules_text(unfolded.instance),
    }


def _config(plan: Plan, period: int) -> str:
    return (
        f"setting-name; setting-value\nptn_name; {text_field(plan.name)}\n"
        f"period_length; {period}\ntime_units_per_minute; {_decimal(60 / plan.step)}\n"
    )


def _stops(plan: Plan) -> Iterator[Sequence[object]]:
    for number, station in enumerate(plan.stations.values(), 1):
        names = text_field(station.id), text_field(station.name)
        yield number, *names, station.lon or 0, station.lat or 0


def _events(network: Network, unfolded: Unfolded) -> Iterator[Sequence[object]]:
    plan = network.plan
    stops = {station: number for number, station in enumerate(plan.stations, 1)}
    lines = {line: number for number, line in enumerate(plan.lines, 1)}
    for number, (original, repetition) in enumerate(unfolded.events, 1):
        event = None if original is None else network.events[original]
        if event is None:
            yield number, '"departure"', 0, 0, 0, ">", repetition + 1
        else:
            call = event.call
            stop = stops[plan.course(call).calls[call.position].station]
            planned = _recurrence(plan, call.line) // plan.lines[call.line].every
            train = lines[call.line], 0, "><"[call.direction], repetition * planned + call.train + 1
            yield number, text_field(event.side), stop, *train


def _activities(network: Network, unfolded: Unfolded) -> Iterator[Sequence[object]]:
    instance = unfolded.instance
    for at, source in enumerate(unfolded.sources):
        kind = "" if source is None else network.activity_rules[source].kind
        name = "headway" if kind in TRACK_KINDS else "sync"
        if at not in unfolded.fences:
            name = _TYPES.get(kind, name)
        ends = instance.event_ids[instance.tail[at]], instance.event_ids[instance.head[at]]
        figures = instance.lower[at], instance.upper[at], _decimal(instance.weight[at])
        yield instance.activity_ids[at], text_field(name), *ends, *figures


def _decimal(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _station(network: Network, choice: TrackChoice) -> str:
    return network.plan.course(choice.call).route[choice.call.position]


def _notes(network: Network, rules_file: str) -> Iterator[str]:
    """What other programs will miss or misread in the folder."""
    rules = (*network.mirror_rules, *network.row_rules, *network.track_limit_rules)
    if rules:
        kinds = ", ".join(dict.fromkeys(rule.kind for rule in rules))
        yield (
            f"Some rules ({kinds}) cannot be activities, and are in {rules_file}. "
            "pesp solve keeps them; other programs will not."
        )
    if network.instance.curves:
        yield (
            f"The cost of uneven gaps is not linear, and is in {rules_file}. "
            "pesp solve counts it; other programs will not."
        )
    if not network.costs_exactly:
        yield (
            "The search also chooses which train a vehicle or a change goes on with, so "
            "a solution that is not the best may cost more than its timetable does."
        )
    if chosen := sorted(
        {_station(network, one) for one in network.track_choices if one.choice is not None}
    ):
        where = listing((called(network.plan, id) for id in chosen), "and")
        yield (
            f"The tracks at {where} are chosen by events of no train, whose time "
            "is a track's place among those of its station, from 0."
        )
    if not network.complete:
        yield (
            "The network leaves out some unusual timetables, so its optimum, or a proof that it "
            "has no solution, may not hold for the plan."
        )
    if network.plan.demand:
        yield "The demand is left out: the activities carry only the plan's own weights."
    if (origin := network.instance.origin) is not None:
        yield (
            f"Event {origin + 1} stands for minute 0. Other programs will not hold it there: "
            "subtract its time from all times in their timetables."
        )
    if 60 % network.plan.step:
        yield (
            f"A step of {network.plan.step} s does not divide a minute, so time_units_per_minute "
            "is a fraction, which other programs may refuse."
        )
