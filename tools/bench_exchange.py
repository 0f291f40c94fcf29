"""Importing real timetables and a feed of a million stop times, and designing real ones anew."""

import argparse
import csv
import random
import tempfile
import tomllib
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from measuring import begin, data_folder, print_header, print_row, run_pesp

_SWISS = "netzgrafik/switzerland.json"
_TRENORD, _GERMAN = "gtfs/trenord_2022", "gtfs/germany_long_distance_2025"
_SOURCES = (
    _TRENORD,
    _GERMAN,
    "gtfs/wkd_warsaw_2023",
    "gtfs/caltrain_2023",
    "gtfs/bart_2018",
    "railml/zurich-opentrack.railml",
    _SWISS,
    "netzgrafik/olten-luzern.json",
)
_FIGURES = ("travel_time", "vehicles", "punctuality", "close_pairs", "longest_gap")
_TOLERANCE = 180
_LINES, _STOPS, _EVERY = 220, 30, 15


def _invented_feed(path: Path) -> int:
    """Lines that share their first stations in tens, with one train in fifty a minute off."""
    draw, trips, times = random.Random(0), list[str](), list[str]()
    stops: dict[str, tuple[float, float]] = {}
    for line in range(_LINES):
        route = [f"s{line // 10}-{k}" if k < 4 else f"s{line}x{k}" for k in range(_STOPS)]
        stops |= {id: (45 + line / 50, 8 + k / 30) for k, id in enumerate(route)}
        for way in (1, -1):
            for start in range(300 + line % 10, 1440, _EVERY):
                trips.append(f"r{line},daily,{(trip := f't{len(trips)}')}")
                times += _stop_times(trip, route[::way], start + (draw.random() < 0.02))
    week = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "routes": ["route_id,route_type", *(f"r{line},2" for line in range(_LINES))],
        "stops": ["stop_id,stop_lat,stop_lon", *(f"{id},{a},{b}" for id, (a, b) in stops.items())],
        "calendar": [
            f"service_id,start_date,end_date,{week}",
            "daily,20270101,20271231" + ",1" * 7,
        ],
        "trips": ["route_id,service_id,trip_id", *trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(rows))
    return len(times)


def _stop_times(trip: str, route: list[str], start: int) -> Iterator[str]:
    for k, stop in enumerate(route):
        came, left = (f"{t // 60:02}:{t % 60:02}:00" for t in (start + 4 * k, start + 4 * k + 1))
        yield f"{trip},{came},{left},{stop},{k}"


def _stops(file: Path) -> list[list[tuple[str, int]]]:
    """Each train's stops, with the second at which it leaves, or else arrives."""
    trains = defaultdict(list)
    with file.open(encoding="utf-8-sig", newline="") as lines:
        for row in csv.DictReader(lines):
            if row.get("stop") != "no":
                parts = [*map(int, (row["departure"] or row["arrival"]).split(":")), 0]
                time = 3600 * parts[0] + 60 * parts[1] + parts[2]
                trains[row["train"]].append((row["station"], time))
    return list(trains.values())


def coverage(folder: Path, period: int) -> float:
    """The share of an imported day's trains that follow the pattern, from the files alone.

    Four fifths of a train's stops, and at least two, must be stops of one pattern train within
    3 minutes, modulo the period, which is in seconds.
    """
    stopping = defaultdict(list)
    for number, stops in enumerate(_stops(folder / "timetable.csv")):
        for station, time in stops:
            stopping[station].append((number, time))
    day, following = _stops(folder / "day.csv"), 0
    for stops in day:
        shared = Counter[int]()
        for station, time in stops:
            apart = ((n, (other - time) % period) for n, other in stopping[station])
            shared.update({n for n, gap in apart if min(gap, period - gap) <= _TOLERANCE})
        most = max(shared.values(), default=0)
        following += most >= 2 and 5 * most >= 4 * len(stops)
    return following / len(day)


def patterns(folder: Path) -> None:
    print_header("source", "trains", "covered", "lines", "one-way", "period", "step", "seconds")
    for source in _SOURCES:
        mine = folder / Path(source).stem
        run = run_pesp("import", data_folder() / source, "-o", mine)
        plan, period = tomllib.loads((mine / "plan.toml").read_text("utf-8")), run.answer["period"]
        trains = covered = "-"
        if (mine / "day.csv").exists():
            trains = f"{len(_stops(mine / 'day.csv')):,}"
            covered = f"{coverage(mine, round(60 * period)):.1%}"
        lines = plan["lines"]
        one_way = sum(line.get("one_way", False) for line in lines) / len(lines)
        pattern = len(lines), f"{one_way:.0%}", f"{period:g} min", f"{plan['step']} s"
        print_row([source, trains, covered, *pattern, f"{run.seconds:.1f}"])


def large_feed(folder: Path) -> None:
    count = _invented_feed(folder / "feed.zip")
    run = run_pesp("import", folder / "feed.zip", "-o", folder / "feed")
    lines = run.answer["lines"]
    print(f"{count:,} stop times, {lines} lines: {run.seconds:.1f} s, {run.megabytes:.0f} MB")


def redesigns(folder: Path) -> None:
    begin()
    print_header("source", "status", "figure", "imported", "designed", "change")
    for source in (_SWISS, _TRENORD, _GERMAN):
        mine, format = folder / Path(source).stem, source.partition("/")[0]
        plan, old, new = (
            mine / name for name in ("plan.toml", "timetable.csv", "new/timetable.csv")
        )
        run_pesp("import", data_folder() / source, "-o", mine)
        designed = run_pesp("design", plan, "--start", old, "-o", new.parent, "--time-limit", 30)
        assert run_pesp("export", plan, new, "--to", format, "-o", mine / "exported").answer["file"]
        both = run_pesp("compare", plan, old, new).answer
        for name in _FIGURES:
            before, after = both["before"][name], both["after"][name]
            change = f"{after / before - 1:+.2%}" if before and after is not None else "-"
            figures = _figure(name, before), _figure(name, after), change
            print_row([source, designed.answer["status"], name, *figures])


def _figure(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.1%}" if name == "punctuality" else f"{round(value, 1):,}"


def main() -> None:
    tables = {"patterns": patterns, "large": large_feed, "redesigns": redesigns}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=tables, help="print only this one")
    chosen = parser.parse_args().table
    for name in [chosen] if chosen else tables:
        with tempfile.TemporaryDirectory() as scratch:
            tables[name](Path(scratch))
        print()


if __name__ == "__main__":
    main()
