"""Importing a feed of a million stop times, and designing real networks anew."""

import random
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from measuring import begin, data_folder, print_header, print_row, run_pesp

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


def main(folder: Path) -> None:
    begin()
    count = _invented_feed(folder / "feed.zip")
    run = run_pesp("import", folder / "feed.zip", "-o", folder / "feed")
    lines = run.answer["lines"]
    print(f"{count:,} stop times, {lines} lines: {run.seconds:.1f} s, {run.megabytes:.0f} MB\n")
    print_header("source", "status", "figure", "imported", "designed", "change")
    for source in ("netzgrafik/switzerland.json", "gtfs/wkd_warsaw_2023"):
        mine, format = folder / Path(source).stem, source.partition("/")[0]
        plan, old, new = (
            mine / name for name in ("plan.toml", "timetable.csv", "new/timetable.csv")
        )
        run_pesp("import", data_folder() / source, "-o", mine)
        status = run_pesp("design", plan, "-o", new.parent, "--time-limit", 30).answer["status"]
        assert run_pesp("export", plan, new, "--to", format, "-o", mine / "exported").answer["file"]
        both = run_pesp("compare", plan, old, new).answer
        for name in ("travel_time", "on_board", "mean_wait", "vehicles", "cycle_time"):
            if before := both["before"][name]:
                after = both["after"][name]
                figures = f"{before:,.1f}", f"{after:,.1f}", f"{after / before - 1:+.1%}"
                print_row([source, status, name, *figures])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
