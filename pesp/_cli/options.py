"""Options that several commands share."""

import datetime
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

TIME_LIMIT = 30.0
METHODS = ("auto", "cpsat", "anneal")
_MOST_WORKERS = 1024


def _positive(value: str | float) -> float:
    with suppress(ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    raise click.BadParameter(f"{value!r} is not a positive number, such as 10 or 2.5.")


def duration(value: str | float) -> float:
    """Minutes, written as in a plan."""
    whole, colon, seconds = str(value).strip().partition(":")
    with suppress(ValueError):
        minutes = float(whole.replace(",", ".")) + (int(seconds) / 60 if colon else 0)
        if 0 <= minutes <= 1440 and (not colon or (len(seconds) == 2 and 0 <= int(seconds) < 60)):
            return minutes
    raise click.BadParameter(f"{value!r} is not 0 to 1440 minutes, such as 5, 1.5 or 1:30.")


def _percentage(value: str | float) -> float:
    with suppress(ValueError):
        if 0 <= (number := float(str(value).removesuffix("%"))) <= 100:
            return number
    raise click.BadParameter(f"{value!r} is not a percentage from 0 to 100.")


def minutes(name: str, help: str, default: float | None = None) -> Callable[[Command], Command]:
    return click.option(
        name, type=duration, metavar="MIN", default=default, show_default=bool(default), help=help
    )


def percent(name: str, help: str, default: float | None) -> Callable[[Command], Command]:
    return click.option(
        name, type=_percentage, metavar="PERCENT", default=default, show_default=True, help=help
    )


def disturbance(command: Command) -> Command:
    command = minutes("--mean", "The mean length of such a delay.", 1)(command)
    help = "Of a random delay at each stop, and in each 10 minutes of running."
    return percent("--chance", help, 10)(command)


def holding(command: Command) -> Command:
    """What becomes of a connection whose feeder is late."""
    command = minutes("--max-wait", "Hold a connection only if the train waits at most this long.")(
        command
    )
    return connections(command)


def time_of_day(value: str | float) -> float:
    """Minutes from 0:00."""
    from pesp._sheets.problems import BadValue
    from pesp._sheets.times_of_day import time_of_day as seconds

    try:
        return seconds(value.strip()) / 60 if isinstance(value, str) else value
    except BadValue as bad:
        raise click.BadParameter(f"{bad.message}: write it as H:MM, such as 8:05.") from None


def hours(value: str | tuple[float, float]) -> tuple[float, float]:
    if not isinstance(value, str):
        return value
    start, dash, end = value.partition("-")
    if not dash:
        raise click.BadParameter(f"{value!r} is not two times, such as 5:00-24:00.")
    return time_of_day(start), time_of_day(end)


def _date(value: str) -> datetime.date:
    with suppress(ValueError):
        return datetime.date.fromisoformat(value.strip())
    raise click.BadParameter(f"{value!r} is not a date, such as 2027-03-15.")


def date(name: str, help: str) -> Callable[[Command], Command]:
    return click.option(name, type=_date, metavar="YYYY-MM-DD", help=help)


def names(value: str | list[str]) -> list[str]:
    return (
        [name.strip() for name in value.split(",") if name.strip()]
        if isinstance(value, str)
        else value
    )


def day_span(command: Command) -> Command:
    for flag, name, default, help in (
        ("--to", "day_end", "24:00", "The day's trains start before this time."),
        ("--from", "day_start", "5:00", "The day's trains start from this time on."),
    ):
        command = click.option(
            flag,
            name,
            type=time_of_day,
            metavar="H:MM",
            default=default,
            show_default=True,
            help=help,
        )(command)
    return command


def _costs(_: object, __: object, given: tuple[str, ...]) -> dict[str, float | None] | None:
    pairs = (word.strip().partition("=") for words in given for word in words.split(","))
    costs = {kind: _positive(cost) if cost else None for kind, _, cost in pairs if kind != "none"}
    return costs if given else None


class _Name(click.Path):
    """A path that the shell can complete. What is wrong with the file, its reader says."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not value:
            self.fail("the name is empty.")
        return value


PATH = _Name()


def _name_encoding(context: click.Context, _: object, name: str | None) -> None:
    from pesp._base.encoding import named_encoding

    if not context.resilient_parsing:
        context.find_root().with_resource(named_encoding(name))


encoding = click.option(
    "--encoding",
    metavar="NAME",
    expose_value=False,
    callback=_name_encoding,
    help="Of files that are not Unicode, such as cp1257; guessed if absent.",
)


def plan(command: Command) -> Command:
    return click.argument("plan_file", metavar="PLAN", type=PATH)(encoding(command))


timetable = click.argument("timetable_file", metavar="TIMETABLE", type=PATH)
day = click.argument("day_file", metavar="DAY.csv", type=PATH)
once = click.option(
    "--day", is_flag=True, help="The trains run once, and only the track rules apply."
)
scenario = click.option(
    "--scenario",
    "scenario_file",
    type=PATH,
    metavar="FILE",
    help="Closures, slowdowns and single trains.",
)
svg = click.option("--svg", type=PATH, metavar="DIR", help="Also save each diagram there.")
fixed_runs = click.option(
    "--fixed-runs", is_flag=True, help="Let no train run slower; it may only wait."
)
connections = click.option(
    "--connections",
    type=click.Choice(("hold", "drop")),
    default="hold",
    show_default=True,
    help="Whether trains wait for late feeders.",
)
json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not tables.")
stations = click.option(
    "--station",
    "stations",
    multiple=True,
    metavar="STATION",
    help="Add the departures from this station, by id or name. May be repeated.",
)
work_limit = click.option(
    "--work-limit",
    type=_positive,
    metavar="UNITS",
    help="Instead of a time limit, for a reproducible result. A unit is about a core-second.",
)
cures = click.option(
    "--cure",
    "cures",
    multiple=True,
    metavar="KIND[=COST]",
    callback=_costs,
    help="Propose only such cures: loop, second-track, shorter-headway, faster-run, "
    "flyover, platform, signal, or none. May be repeated.",
)
_SOLVER = (
    work_limit,
    click.option(
        "--method",
        type=click.Choice(METHODS),
        default="auto",
        show_default=True,
        help="Both methods together, CP-SAT alone, or annealing.",
    ),
    click.option("--start", type=PATH, metavar="FILE", help="A timetable to improve on, or mend."),
    click.option("--stay-close", is_flag=True, help="Change the start only as far as it must."),
    click.option("--cluster", metavar="ADDRESS", help="Also use this Dask scheduler's workers."),
)
_time_limit = click.option(
    "--time-limit",
    type=_positive,
    metavar="SECONDS",
    help=f"Wall time for the whole command.  [default: at most {TIME_LIMIT:g}]",
)
seed = click.option(
    "--seed", default=0, metavar="N", show_default=True, help="Seed of the random choices."
)
_workers = click.option(
    "--workers",
    type=click.IntRange(1, _MOST_WORKERS),
    metavar="N",
    help="Threads to search with; one for each core if absent.",
)


def late(help: str, *, required: bool) -> Callable[[Command], Command]:
    return click.option(
        "--late",
        multiple=True,
        required=required,
        metavar="TRAIN@STATION=MIN",
        help=f"{help} May be repeated.",
    )


def search(command: Command) -> Command:
    """The options of every command that searches."""
    return _time_limit(seed(_workers(command)))


def solver(command: Command) -> Command:
    """The further options of a search for a periodic timetable."""
    for option in reversed(_SOLVER):
        command = option(command)
    return command


def output(metavar: str, help: str, *, required: bool = False) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", "target", type=PATH, metavar=metavar, required=required, help=help
    )
