"""Which lines are portions of one train, leg by leg."""

from pesp._plan.model import CallKey, Plan
from pesp._plan.remembered import remembered


class Portions:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._by_leg: dict[CallKey, tuple[CallKey, ...]] = {}
        order = {id: (line.every, k) for k, (id, line) in enumerate(plan.lines.items())}
        for run in (run for coupling in plan.couplings for run in coupling.runs):
            for leg in range(run.legs):
                calls = [start.further(leg) for start in run.starts if start.line in plan.lines]
                joined = {one for call in calls for one in self.leaving(call)}
                train = tuple(sorted(joined, key=lambda call: order[call.line]))
                if len(train) > 1:
                    self._by_leg |= dict.fromkeys(train, train)
        self._by_arrival = {
            call.further(): tuple(one.further() for one in train)
            for call, train in self._by_leg.items()
        }

    def __bool__(self) -> bool:
        return bool(self._by_leg)

    def trains(self) -> list[tuple[CallKey, ...]]:
        """For each leg that is run coupled, the calls from which its portions leave."""
        return list(dict.fromkeys(self._by_leg.values()))

    def leaving(self, call: CallKey) -> tuple[CallKey, ...]:
        """The calls that leave as one train with this one, the most frequent line first."""
        return self._by_leg.get(call, (call,))

    def arriving(self, call: CallKey) -> tuple[CallKey, ...]:
        """The same for those that arrive as one train with it."""
        return self._by_arrival.get(call, (call,))

    def meet_coupled(self, one: CallKey, other: CallKey) -> bool:
        """Whether two calls at a station arrive or leave as one train."""
        return bool(self._by_leg) and (other in self.leaving(one) or other in self.arriving(one))

    def lines_by_way(self) -> dict[tuple[str, ...], dict[str, str]]:
        """For each section and direction, the first line of the train that each line runs in."""
        found: dict[tuple[str, ...], dict[str, str]] = {}
        for train in self.trains():
            first = train[0]
            way = self._plan.course(first).route[first.position : first.position + 2]
            found.setdefault(way, {}).update({call.line: first.line for call in train})
        return found


portions_of = remembered(Portions)
