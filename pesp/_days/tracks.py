"""Sharing out one station's tracks."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

_DETERMINISTIC_TIME = 0.5
_LAPS = 6
"""Over so many periods it is tried whether holds can take tracks in turn."""


class TrackRequest(NamedTuple):
    start: int
    end: int
    """Not included."""
    allowed: tuple[str, ...]
    wished: str | None
    group: Hashable
    """Holds of one group are to have the same track."""
    owners: frozenset[str] = frozenset()
    """Holds with an owner in common may overlap."""
    traffic: frozenset[int] = frozenset()
    """So may holds that have traffic periods, and none in common."""
    own: tuple[str, ...] = ()
    """Those of the allowed tracks that it prefers: of its direction, or its line's pin."""
    pinned: bool = False

    @property
    def fixed(self) -> bool:
        return self.allowed == (self.wished,)


class Placing(NamedTuple):
    hold: int
    track: str


Bars = Mapping[Placing, Collection[Placing]]
"""For a hold on a track, the placings that cannot be made as well, whatever their tracks."""


def share_out(
    holds: Sequence[TrackRequest],
    period: int | None,
    bars: Bars | None = None,
    *,
    fewest_moves: bool = True,
) -> list[str | None]:
    """None for a hold that no track is left for. Wishes are met in order, as far as they can be.

    Without `fewest_moves`, any way to place all the holds of a day will do.
    """
    clashes, bars = _clashes(holds, period), bars or {}
    tracks = _greedily(holds, clashes, bars)
    linked = [set(some) for some in clashes]
    for placing, others in bars.items():
        linked[placing.hold].update(other.hold for other in others)
    tried: set[int] = set()
    for k, hold in enumerate(holds):
        if tracks[k] is None and hold.allowed and k not in clashes[k] and k not in tried:
            some = [other for other in _connected(linked, k) if other not in clashes[other]]
            tried.update(some)
            swept = None if period else _sweep(holds, clashes, bars, some)
            if fewest_moves or not swept:
                _rearrange(holds, clashes, bars, tracks, some)
            if swept and any(tracks[other] is None for other in swept):
                for other, track in swept.items():
                    tracks[other] = track
    return tracks


def _greedily(
    holds: Sequence[TrackRequest], clashes: list[set[int]], bars: Bars
) -> list[str | None]:
    """First the wishes, then each group on those or on its own tracks, and the rest on any."""
    tracks: list[str | None] = [None] * len(holds)

    def free(k: int, track: str | None) -> bool:
        if track is None or track not in holds[k].allowed or k in clashes[k]:
            return False
        if track in [tracks[other] for other in clashes[k]]:
            return False
        return not bars or not any(
            other == k or tracks[other] == its_track
            for other, its_track in bars.get(Placing(k, track), ())
        )

    def place(group: list[int], options: tuple[str, ...]) -> None:
        if left := [k for k in group if tracks[k] is None]:
            usual, used = Counter(tracks[k] for k in group), Counter(tracks)
            ranked = sorted(
                options, key=lambda t: (-sum(free(k, t) for k in left), -usual[t], used[t])
            )
            for k in left:
                tracks[k] = next((track for track in ranked if free(k, track)), None)

    def first_choice(group: list[int]) -> tuple[str, ...]:
        met = tuple(dict.fromkeys(filter(None, (tracks[k] for k in group))))
        return met or holds[group[0]].own or holds[group[0]].allowed

    def urgency(group: list[int]) -> tuple[int, bool, int]:
        return len(holds[group[0]].allowed), not holds[group[0]].pinned, len(first_choice(group))

    for k in sorted(range(len(holds)), key=lambda k: not holds[k].fixed):
        tracks[k] = holds[k].wished if free(k, holds[k].wished) else None
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for k, hold in enumerate(holds):
        groups[hold.group].append(k)
    in_order = sorted(groups.values(), key=urgency)
    for group in in_order:
        place(group, first_choice(group))
    for group in in_order:
        place(group, tuple(dict.fromkeys(t for k in group for t in holds[k].allowed)))
    return tracks


def in_turn(holds: Sequence[TrackRequest], period: int) -> list[tuple[str, ...]]:
    """The tracks that each periodic hold takes if it may change from one period to the next.

    Empty for one that has none in some period even so.
    """
    laps = _LAPS + max(hold.end - hold.start for hold in holds) // period
    copies = []
    for lap in range(laps):
        for hold in holds:
            shift = (lap - hold.start // period) * period
            copies.append(hold._replace(start=hold.start + shift, end=hold.end + shift))
    tracks = share_out(copies, None, fewest_moves=False)
    taken = (tracks[k :: len(holds)] for k in range(len(holds)))
    return [
        tuple(track for track in hold.allowed if track in some) if all(some) else ()
        for hold, some in zip(holds, taken, strict=True)
    ]


def _sweep(
    holds: Sequence[TrackRequest], clashes: list[set[int]], bars: Bars, some: list[int]
) -> dict[int, str] | None:
    """Tracks for all, in order of arrival. Where any may take any, this fails only if all must."""
    tracks: dict[int, str] = {}
    for k in sorted((k for k in some if holds[k].allowed), key=lambda k: holds[k].start):
        taken = {tracks.get(other) for other in clashes[k]}
        wanted = {holds[other].wished for other in clashes[k] if other not in tracks}
        free = [
            track
            for track in (*holds[k].own, *holds[k].allowed)
            if track not in taken
            and not any(o == k or tracks.get(o) == t for o, t in bars.get(Placing(k, track), ()))
        ]
        if not free:
            return None
        wished = holds[k].wished
        tracks[k] = wished if wished and wished in free else min(free, key=wanted.__contains__)
    return tracks


def _clashes(holds: Sequence[TrackRequest], period: int | None) -> list[set[int]]:
    spans = sorted((h.start % (period or 2**62), h.end - h.start, k) for k, h in enumerate(holds))
    found: list[set[int]] = [set() for _ in holds]
    for position, (start, length, k) in enumerate(spans):
        for later in range(position + 1, position + len(spans) + 1 if period else len(spans)):
            begins, _, other = spans[later % len(spans)]
            if begins + later // len(spans) * (period or 0) >= start + length:
                break
            if _in_each_others_way(holds[k], holds[other]):
                found[k].add(other)
                found[other].add(k)
    return found


def _in_each_others_way(one: TrackRequest, other: TrackRequest) -> bool:
    in_other_hours = one.traffic and other.traffic and one.traffic.isdisjoint(other.traffic)
    return one.owners.isdisjoint(other.owners) and not in_other_hours


def _connected(linked: list[set[int]], first: int) -> list[int]:
    found, seen = [first], {first}
    for k in found:
        found += sorted(new := linked[k] - seen)
        seen |= new
    return found


def _rearrange(
    holds: Sequence[TrackRequest],
    clashes: list[set[int]],
    bars: Bars,
    tracks: list[str | None],
    some: list[int],
) -> None:
    """Exactly: as many as possible get a track, and then the one wished, or one of their own."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes = {k: {track: model.new_bool_var("") for track in holds[k].allowed} for k in some}
    gains = []
    for k in some:
        model.add_at_most_one(takes[k].values())
        if holds[k].fixed and tracks[k]:
            model.add_bool_or(takes[k].values())
        for track, taken in takes[k].items():
            liking = 4 * (track == holds[k].wished) + 2 * (track in holds[k].own)
            gains.append((8 * len(some) + liking + (track == tracks[k])) * taken)
            for other, its_track in sorted(bars.get(Placing(k, track), ())):
                if other >= k and other in takes:
                    model.add_implication(taken, ~takes[other][its_track])
            for other in clashes[k]:
                if other > k and track in takes.get(other, ()):
                    model.add_implication(taken, ~takes[other][track])
    model.maximize(sum(gains))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.max_deterministic_time = _DETERMINISTIC_TIME
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for k in some:
            tracks[k] = next((t for t, taken in takes[k].items() if solver.value(taken)), None)
