"""Sharing out one station's tracks."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

_DETERMINISTIC_TIME = 0.5


class Hold(NamedTuple):
    start: int
    end: int
    """Not included."""
    allowed: tuple[str, ...]
    wished: str | None
    group: Hashable
    """Holds of one group are to have the same track."""
    owner: int = -1
    """Holds of one owner, if it is not -1, may overlap."""


def share_out(holds: Sequence[Hold], period: int | None) -> list[str | None]:
    """None for a hold that no track is left for. Wishes are met in order, as far as they can be."""
    clashes = _clashes(holds, period)
    tracks: list[str | None] = [None] * len(holds)

    def free(k: int, track: str | None) -> bool:
        return (
            track in holds[k].allowed
            and k not in clashes[k]
            and all(tracks[o] != track for o in clashes[k])
        )

    groups: dict[Hashable, list[int]] = defaultdict(list)
    for k, hold in enumerate(holds):
        groups[hold.group].append(k)
        tracks[k] = hold.wished if free(k, hold.wished) else None
    for group in sorted(groups.values(), key=lambda group: len(holds[group[0]].allowed)):
        if left := [k for k in group if tracks[k] is None]:
            usual, used = Counter(tracks[k] for k in group), Counter(tracks)
            ranked = sorted(
                holds[left[0]].allowed,
                key=lambda t: (-sum(free(k, t) for k in left), -usual[t], used[t]),
            )
            for k in left:
                tracks[k] = next((t for t in (*ranked, *holds[k].allowed) if free(k, t)), None)
    tried: set[int] = set()
    for k, hold in enumerate(holds):
        if tracks[k] is None and hold.allowed and k not in clashes[k] and k not in tried:
            tried.update(some := _connected(clashes, k))
            _rearrange(holds, clashes, tracks, some)
    return tracks


def _clashes(holds: Sequence[Hold], period: int | None) -> list[set[int]]:
    spans = sorted((h.start % (period or 2**62), h.end - h.start, k) for k, h in enumerate(holds))
    found: list[set[int]] = [set() for _ in holds]
    for position, (start, length, k) in enumerate(spans):
        for later in range(position + 1, position + len(spans) + 1 if period else len(spans)):
            begins, _, other = spans[later % len(spans)]
            if begins + later // len(spans) * (period or 0) >= start + length:
                break
            if holds[k].owner == -1 or holds[k].owner != holds[other].owner:
                found[k].add(other)
                found[other].add(k)
    return found


def _connected(clashes: list[set[int]], first: int) -> list[int]:
    found, seen = [first], {first}
    for k in found:
        found += sorted(new := clashes[k] - seen)
        seen |= new
    return [k for k in found if k not in clashes[k]]


def _rearrange(
    holds: Sequence[Hold], clashes: list[set[int]], tracks: list[str | None], some: list[int]
) -> None:
    """Exactly: as many as possible get a track, and then as many as possible keep theirs."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes = {k: {track: model.new_bool_var("") for track in holds[k].allowed} for k in some}
    gains = []
    for k in some:
        model.add_at_most_one(takes[k].values())
        for track, taken in takes[k].items():
            gains.append(
                (4 * len(some) + 2 * (track == holds[k].wished) + (track == tracks[k])) * taken
            )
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
