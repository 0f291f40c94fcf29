"""Verify a timetable for a PESPlib instance. Needs only Python, and shares no code with pesp."""

import sys


def rows(file: str) -> list[list[int]]:
    """The whole numbers on each line, without comments."""
    with open(file, encoding="utf-8-sig") as lines:
        fields = [line.split("#")[0].replace(";", " ").split() for line in lines]
    return [[int(field) for field in row] for row in fields if row]


def main(instance: str, timetable: str) -> None:
    activities = rows(instance)
    period = activities.pop(0)[2] if activities and len(activities[0]) == 3 else 60
    if not activities:
        sys.exit(f"{instance} has no activities")
    times = {row[0]: row[1] for row in rows(timetable) if len(row) == 2}
    objective = 0
    for activity, tail, head, lower, upper, weight in activities:
        if tail not in times or head not in times:
            sys.exit(f"infeasible: an event of activity {activity} has no time")
        slack = (times[head] - times[tail] - lower) % period
        if slack > upper - lower:
            sys.exit(f"infeasible: activity {activity} takes {lower + slack}, at most {upper}")
        objective += weight * slack
    print(f"feasible, objective {objective}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: verify_pesplib.py INSTANCE TIMETABLE")
    try:
        main(*sys.argv[1:])
    except (OSError, ValueError) as error:
        sys.exit(f"the files cannot be read as an instance and a timetable: {error}")
