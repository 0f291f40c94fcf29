"""Small plans and timetables in a line or two. Times are minutes."""

from pesp._plan.reader import plan_from_data
from pesp._timetable.check import check
from pesp._timetable.model import Timetable, Train, Visit


def line(id, route, **keys):
    run = [10] * (len(route) - 1)
    return {"id": id, "route": list(route), "run": run, "one_way": True, **keys}


def both_ways(id, route, **keys):
    return line(id, route, one_way=False, **keys)


def plan(*lines, at=None, sections=None, **keys):
    """Stations A, B and C in a triangle, with D off B."""
    data = {
        "period": 60,
        "stations": [{"id": id, **(at or {}).get(id, {})} for id in "ABCD"],
        "sections": [
            {"between": list(ends), **(sections or {}).get(ends, {})}
            for ends in ("AB", "BC", "CA", "BD")
        ],
        **({"lines": list(lines)} if lines else {}),
    }
    return plan_from_data(data | keys, "plan.toml")


def train(name, route, *times, line=None, tracks=None, stops=None):
    """`times` are the first departure, then arrivals and departures in turn."""
    seconds = [None, *(round(time * 60) for time in times), None]
    visits = (
        Visit(at, *seconds[2 * i : 2 * i + 2], (stops or {}).get(at), (tracks or {}).get(at), i + 2)
        for i, at in enumerate(route)
    )
    return Train(name, line, tuple(visits))


def timetable(*trains):
    return Timetable(trains, "times.csv")


def broken(plan, *trains, day=False):
    """Each violation as rule, stations, time, amount and trains."""
    found = check(plan, timetable(*trains), day=day)
    for v in found:
        assert v.source.startswith("plan.toml")
        assert all(name in v.message for name in v.stations)
    return [(v.rule, "".join(v.stations), v.time, v.amount, " ".join(v.trains)) for v in found]
