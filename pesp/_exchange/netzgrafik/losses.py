"""What an export has to say of a plan: what a drawing cannot hold."""

from collections.abc import Iterator

from pesp._exchange import left_out
from pesp._exchange.netzgrafik.canvas import USUAL_PLATFORMS
from pesp._exchange.netzgrafik.hours import differs_by_day, of_direction
from pesp._exchange.netzgrafik.styles import headways, turnarounds
from pesp._exchange.source import naming
from pesp._plan.model import Line, Plan
from pesp._plan.naming import called


def losses(plan: Plan) -> Iterator[str]:
    """A sentence for each thing in the plan that the drawing changes or leaves out."""
    lines = plan.lines.values()
    yield from naming(
        "The editor cannot thin a line out, so these have all their trains in all their hours",
        [line.id for line in lines if any(hours.every != line.every for hours in line.service)],
    )
    yield from naming(
        "A trainrun has one turnaround, so these have their shorter one",
        [line.id for line in lines if len(turnarounds(line)) > 1],
    )
    yield from naming(
        "In the editor all round trips turn, so these have their category's turnaround",
        [line.id for line in lines if len(line.courses) == 2 and not turnarounds(line)],
    )
    yield from naming(
        "In the editor a train stops at both ends of its route, so these do too",
        [c.line for c in plan.courses() if not (c.calls[0].stop and c.calls[-1].stop)],
    )
    yield from _of_services(plan)
    yield from naming(
        "The editor has no groups of tracks, so trains on different ones seem to conflict",
        left_out.grouped_sections(plan),
    )
    yield from left_out.track_rule_notes(plan)
    yield from naming(
        "The editor has no shorter time for a change across the platform",
        left_out.changes_across_the_platform(plan),
    )
    if plan.drawing:
        yield "The drawing keeps its own nodes and connections, whatever the plan says of them."
        return
    yield from naming(
        "A trainrun has one headway, so these have their shortest",
        [line.id for line in lines if len(headways(plan, line)) > 1],
    )
    yield from naming(
        f"Stations without a limit of tracks have {USUAL_PLATFORMS} platforms",
        [called(plan, id) for id, station in plan.stations.items() if station.tracks is None],
    )
    yield "The plan's connections and single track are not in the drawing."


def _each_way(line: Line) -> list[Line]:
    return [of_direction(line, course.direction) for course in line.courses]


def _of_services(plan: Plan) -> Iterator[str]:
    yield from naming(
        "A trainrun has the same hours on all its days, so these have every hour on every one",
        [line.id for line in plan.lines.values() if any(map(differs_by_day, _each_way(line)))],
    )
    yield from naming(
        "The editor cannot couple trains, so portions are trainruns that seem to conflict",
        left_out.coupled_lines(plan),
    )
    yield from naming(
        "In the editor a vehicle stays on its trainrun, so these do not share theirs",
        left_out.lines_sharing_vehicles(plan),
    )
    yield from naming(
        "Stops only to set down or to pick up are drawn as any other",
        left_out.restricted_stops(plan),
    )
    yield from naming("The `stand` at the ends is left out", left_out.standing_lines(plan))
    yield from left_out.reserve_notes(plan)
    yield from naming(
        "The drawing has the times of these spacings, but no rule that keeps them",
        [" + ".join(spacing.lines) for spacing in plan.spacings],
    )
