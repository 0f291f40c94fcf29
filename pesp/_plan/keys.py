"""Every key of a plan: its kind, its default and what it means."""

from dataclasses import replace

from pesp._dynamics.model import COMFORT
from pesp._toml.kinds import (
    ByName,
    Colour,
    Either,
    Flag,
    Invalid,
    ListOf,
    Number,
    Off,
    RowOf,
    Text,
    Word,
)
from pesp._toml.table import Key, Schema, TableOf, TablesOf
from pesp._toml.times import ClockTime, Duration, WindowOf

FORMAT = 1
MAX_CALLS = 100_000
MAX_TRAIN_CALLS = 2_000_000
MAX_PAIRS = 1_000_000
MAX_SPACED_PAIRS = 200_000
MAX_HEADWAY_PAIRS = 1_000_000
MAX_HANDOVER_PERIODS = 32
MAX_SIGNALS = 1000
MAX_BLOCK_RUNS = 5_000_000
MAX_PASSENGERS = 1_000_000
ONE_EACH_WAY = "one each way"


class _TrackCount(Number):
    """A section's tracks. More than two have to be in groups."""

    def refuse(self, value: object) -> Invalid:
        groups = f"fast = 2, slow = {1 if value == 3 else 2}"
        complaint, _ = super().refuse(value).args
        return Invalid(complaint, f"Write 1 or 2, or more in groups of those: {{ {groups} }}.")


RUN = WindowOf(Duration(positive=True))
_BRIEF = Duration(brief=True)
_WINDOW = WindowOf(Duration())
_MINIMUM = WindowOf(Duration(), single_is_minimum=True)
_MINUTES = WindowOf(Duration(), ordered=False)
_TURN = Either(_MINIMUM, Off())
_AXIS = Either(Duration(), Off())
_WEIGHT = Number(0, MAX_PASSENGERS)
_ONE_OR_TWO = Number(1, 2, whole=True)
_METRES = Number(0, 100_000)
_IDS = ListOf(Text(), '["A", "B"]', MAX_CALLS)
_NAME = Text(blank=True, longest=1000)
_WEEKDAY = Text()
_DRAWN = Number(-(10**9), 10**9)
_KM = Number(0, 100_000)
_SIGNALS = ListOf(_KM, "[1.5, 3.2]", MAX_SIGNALS)
_SPEED = Number(1, 1000)
_SLOPE = Number(-1000, 1000)
_TONNES = Number(1, 100_000)
_PER_MILLE = Number(0, 1000)
_RUNS = Either(ListOf(Either(Word("auto"), RUN), "[8, [6, 8]]", MAX_CALLS), RUN)
_PRIORITY = Key(
    "priority", Number(0, 1_000_000, whole=True), "higher numbers are given up last", default=1
)
_TOWARDS = Key("towards", Text(), "the last station of that direction")
_VISIT = Key("visit", Number(1, MAX_CALLS, whole=True), "which call at the station, from 1", 1)
_LINE_ID = Key("line", Text(), "the id of the line", required=True)
_AT = Key("at", Text(), "the id of the station", required=True)

DEFAULTS = Schema(
    "[defaults]",
    (
        Key("headway", Duration(), "between trains in one direction, at both ends of a section", 3),
        Key("crossing", Duration(), "on single track, from an arrival to the opposing train", 1),
        Key("clearance", Duration(), "how long a station track stays empty after a train", 0),
        Key("entry_gap", Duration(), "between arrivals from different sections", 0),
        Key("dwell", _WINDOW, "the length of a stop", [1, 3]),
        Key("transfer", _MINIMUM, "the least time to change trains", 4),
        Key("cross_platform_time", Duration(), "the least time to change across a platform", 2),
        Key("turnaround", _TURN, "the least wait of a vehicle at the end of its route", 5),
        Key("late_turnaround", Duration(), "how quickly a late vehicle can turn"),
        Key("supplement", Number(0, 1000), "percent added to running times", 0),
        Key("reserve", Number(0, 50), "percent of a written run that a late train can make up", 0),
        Key("dwell_reserve", Number(0, 100), "percent of a least stop that a late train saves", 0),
        Key("stretch", Number(0, 1000), "percent by which a derived run may be longer", 25),
        Key("passengers", _WEIGHT, "the weight of a minute on board", 100),
        Key("vehicle_cost", _WEIGHT, "passenger-minutes for a vehicle and period", 10_000),
        Key("hub_window", Duration(), "how far from a hub's minute its trains may be", 10),
        Key("hub_passengers", _WEIGHT, "the weight of a minute's wait in a change at a hub", 10),
        Key("change_penalty", Duration(), "how much longer a change makes a journey seem", 5),
        Key("origin_wait", Number(0, 100), "the weight of a minute's wait for the first train", 0),
        Key("reversing", Duration(), "the least stop of a train that changes its direction", 0),
        Key("braking_time", Duration(), "what braking for a stop adds to the run before it", 0),
        Key("starting_time", Duration(), "what starting from a stop adds to the run after it", 0),
        Key("stand", Duration(), "how long a train that does not turn stands at an end", 0),
        Key("route_setting", _BRIEF, "how long it takes to set the route into a block", 0.2),
        Key("sighting", _BRIEF, "how long a driver sees a signal before passing it", 0.2),
        Key("overlap", _METRES, "the metres beyond a signal that must be clear", 200),
        Key("release", _BRIEF, "how long it takes to release a block that is clear", 0.1),
        Key("deceleration", Number(0.01, 10), "in m/s², for lines without a `train`", 0.375),
        Key("buffer", Duration(), "what a design keeps between trains, beyond each minimum", 0),
        Key("margin", Duration(), "the stability margin that a design must have", 0),
        Key("punctuality", Number(0, 100), "the percent of arrivals that are to be on time", 0),
        Key("punctual_within", Duration(positive=True), "the delay below which one is on time", 3),
        Key("delay_chance", Number(0, 100), "percent of stops and 10-minute runs delayed", 10),
        Key("delay_mean", Duration(), "the mean length of such a delay", 1),
    ),
)


def _overrides(*names: str) -> tuple[Key, ...]:
    return tuple(replace(DEFAULTS.by_name[name], default=None) for name in names)


def _along(unit: str, value: Number) -> Either:
    return Either(value, ListOf(RowOf(f"[km, {unit}]", _KM, value), f"[[0, {unit}], [km, {unit}]]"))


def _between(unit: str, value: Number) -> ListOf:
    row = f"[from km, to km, {unit}]"
    return ListOf(RowOf(row, _KM, _KM, value), f"[{row}]")


_ISLANDS = '[["1", "2"], ["3", "4"]]'
_SOME = Either(Text(), ListOf(Text(), '["A", "B"]', 1000))
_WAYS = (
    Key("from", _SOME, "the neighbours from which trains arrive"),
    Key("to", _SOME, "the neighbours towards which trains leave"),
    Key("uses", Text(), "only on this group of tracks, where a section has it"),
)
_SERVED = Either(_SOME, TableOf(Schema("a track of `serves`", _WAYS), '{ from = "A", to = "C" }'))
_IN_AND_OUT = Schema(
    "a neighbour in `ends`",
    (Key("in", _SOME, "where its trains arrive"), Key("out", _SOME, "where trains leave for it")),
)
_LAYOUT_END = Either(_SOME, TableOf(_IN_AND_OUT, '{ in = "T1", out = "T2" }'))

STATION = Schema(
    "[[stations]]",
    (
        Key("id", Text(), "the short name by which the plan refers to it", required=True),
        Key("name", _NAME, "the full name"),
        Key("tracks", Number(1, 1000, whole=True), "how many trains it holds at once"),
        Key("platforms", ByName(_METRES, "{ 1 = 400, 2 = 210 }"), "the length of each, by track"),
        Key(
            "serves",
            Either(Word(ONE_EACH_WAY), ByName(_SERVED, '{ 1 = { from = "A" }, 3 = ["A"] }')),
            "by track, the only trains that can reach it",
        ),
        Key(
            "islands",
            ListOf(ListOf(Text(), _ISLANDS, 1000), _ISLANDS, 1000),
            "the tracks at each platform",
        ),
        Key("layout", Text(longest=1000), "a file of its tracks, points and signals"),
        Key("ends", ByName(_LAYOUT_END, '{ A = "T1" }'), "by neighbour, the layout's way there"),
        Key("overtaking", Flag(), "whether trains may change their order here"),
        Key("lat", Number(-90, 90), "latitude in degrees"),
        Key("lon", Number(-180, 180), "longitude in degrees"),
        Key("x", _DRAWN, "where to draw it, from the left"),
        Key("y", _DRAWN, "where to draw it, from the top"),
        Key(
            "hub",
            Either(Word("auto"), Duration(), ListOf(Duration(), "[0, 30]", 1440)),
            "minutes of meetings",
        ),
        _PRIORITY,
        *_overrides("headway", "crossing", "clearance", "dwell", "transfer", "turnaround"),
        *_overrides("hub_window", "hub_passengers", "reversing", "stand", "late_turnaround"),
        *_overrides("entry_gap", "cross_platform_time"),
    ),
)

SECTION = Schema(
    "[[sections]]",
    (
        Key("between", _IDS, "the ids of its two stations", required=True),
        Key(
            "tracks",
            Either(_TrackCount(1, 2, whole=True), ByName(_ONE_OR_TWO, "{ fast = 2, slow = 2 }")),
            "1, or 2 for a track in each direction; or groups of those",
            2,
        ),
        Key("km", _KM, "the length"),
        Key("run", RUN, "the running time of lines that give none"),
        Key("block", Flag(), "one train at a time on each track", False),
        Key("parallel", Flag(), "trains of one direction have tracks of their own", False),
        Key("speed", _along("km/h", _SPEED), "the limit in km/h, or each from its km on"),
        Key("gradient", _along("per mille", _SLOPE), "the rise per mille, or each from its km on"),
        Key("curves", _between("radius", Number(50, 1_000_000)), "each with its radius in metres"),
        Key("temporary", _between("km/h", _SPEED), "temporary speed limits"),
        Key("signals", _SIGNALS, "the km of its block signals, from its first station"),
        Key("signals_back", _SIGNALS, "the same for the way back, if they stand elsewhere"),
        Key("block_length", Number(0.01, 100_000), "km: signals at even distances, at most this"),
        Key("cab_signalling", Flag(), "a train needs only its braking distance ahead", False),
        *_overrides("headway", "crossing", "supplement", "stretch"),
        *_overrides("route_setting", "sighting", "overlap", "release", "deceleration"),
    ),
)

_FIGURES = (
    Key("file", Text(longest=1000), "a railtoolkit rolling-stock file, in place of the figures"),
    Key("mass", _TONNES, "tonnes, loaded"),
    Key("power", Number(1, 100_000), "kilowatts at the wheels"),
    Key("starting_effort", Number(1, 100_000), "kilonewtons"),
    Key("top_speed", _SPEED, "km/h"),
    Key("length", _METRES, "metres"),
    Key("braking", Number(0.01, 10), "the service braking, in m/s²"),
    Key("kind", Either(Word("passenger"), Word("freight")), "sets the usual values", "passenger"),
    Key("resistance", RowOf("[base, rolling, air]", *[_PER_MILLE] * 3), "per mille"),
    Key("rotating_mass", Number(1, 3), "the factor for rotating parts", 1.06),
    Key("driven_mass", _TONNES, "tonnes on the driven axles"),
    Key("adhesion", Flag(), "whether adhesion limits the effort"),
    Key("comfort", Either(*map(Word, COMFORT), Number(0.01, 10)), "the most acceleration, in m/s²"),
    Key("regeneration", Number(0, 100), "percent of the electric brake's work that is won back"),
    Key("efficiency", Number(1, 100), "percent of the energy drawn that reaches the wheels"),
)

TRAIN = Schema(
    "[[trains]]",
    (
        Key("id", Text(), "the name by which lines refer to it", required=True),
        Key("name", _NAME, "the full name"),
        *_FIGURES,
    ),
)
_OWN_TRAIN = TableOf(Schema("a line's `train`", _FIGURES), "{ mass = 130, power = 2000, ... }")

HOURS = Schema(
    "a line's `service`",
    (
        Key("from", ClockTime(), "when the first train may start", required=True),
        Key("to", ClockTime(), "before when the last one starts", required=True),
        Key("every", Duration(positive=True), "a multiple of the line's interval"),
        Key("days", Either(_WEEKDAY, ListOf(_WEEKDAY, '["Mon-Fri", "Sun"]', 7)), "its weekdays"),
        Key("towards", Text(), "the last station of the only direction that has these hours"),
    ),
)

LINE = Schema(
    "[[lines]]",
    (
        Key("id", Text(), "the name of the line", required=True),
        Key("route", _IDS, "the ids of all stations passed, in order", required=True),
        Key("category", Text(), "its kind of train, for [[headways]]"),
        Key("uses", _SOME, "its group of tracks, where a section has it; or several, in order"),
        Key("stops", _IDS, "the stations at which it stops"),
        Key("stops_back", _IDS, "the same for the way back, if they differ"),
        Key("set_down_only", _IDS, "stops at which nobody boards; on the way back, nobody alights"),
        Key("pick_up_only", _IDS, "stops at which nobody alights; on the way back, nobody boards"),
        Key("reverses_at", _IDS, "stations at which it changes direction between two sections"),
        Key("every", Duration(positive=True), "the interval between its trains"),
        Key("tolerance", Duration(), "by how much each interval may differ from `every`", 0),
        Key("one_way", Flag(), "runs only in the direction of the route", False),
        Key("run", _RUNS, "a running time for each section"),
        Key("run_back", _RUNS, "the same for the way back, in its order, if it differs"),
        Key("train", Either(Text(longest=1000), _OWN_TRAIN), "an id, a YAML file, or its figures"),
        Key(
            "dwell",
            Either(_WINDOW, ByName(_WINDOW, "{ B = [1, 6] }")),
            "the length of all its stops, or of each by station",
        ),
        Key("dwell_back", ByName(_WINDOW, "{ B = [1, 6] }"), "by station, if the way back differs"),
        Key(
            "turnaround",
            Either(_MINIMUM, Off(), ByName(_TURN, "{ A = 8 }")),
            "the least wait at both ends, or at each by station",
        ),
        Key(
            "late_turnaround",
            Either(Duration(), ByName(Duration(), "{ A = 4 }")),
            "how quickly a late vehicle can turn at both ends, or at each by station",
        ),
        Key("length", _METRES, "the length of its trains in metres", 0),
        Key(
            "track",
            ByName(Either(Text(), ListOf(Text(), '["1", "2"]', 2)), '{ B = "2" }'),
            "by station",
        ),
        Key("colour", Colour(), "in diagrams and exports"),
        Key("service", TablesOf(HOURS, 100), "the hours in which it runs"),
        Key("symmetry", _AXIS, "its own axis, or false for none"),
        _PRIORITY,
        *_overrides("headway", "supplement", "stretch", "passengers", "vehicle_cost"),
        *_overrides("reversing", "braking_time", "starting_time", "stand", "reserve"),
    ),
)

_END = TableOf(
    Schema("a connection's `from` or `to`", (_LINE_ID, _TOWARDS, _VISIT)),
    '{ line = "S1", towards = "C" }',
)

CONNECTION = Schema(
    "[[connections]]",
    (
        _AT,
        Key("from", _END, "the line that arrives, and its direction", required=True),
        Key("to", _END, "the line that leaves, and its direction", required=True),
        Key("time", _WINDOW, "the wait that must be kept; without it the connection is a wish"),
        Key("cross_platform", Flag(), "both trains stand at one island", False),
        Key("passengers", _WEIGHT, "the weight of a minute's wait", 100),
        _PRIORITY,
    ),
)

FIXED = Schema(
    "[[fixed]]",
    (
        _LINE_ID,
        _TOWARDS,
        _AT,
        _VISIT,
        Key("arrival", _MINUTES, "minutes past the start of the period"),
        Key("departure", _MINUTES, "minutes past the start of the period"),
        _PRIORITY,
    ),
)

_LINE_IDS = Key(
    "lines", ListOf(Text(), '["S1", "S2"]', 1000), "the ids of its lines", required=True
)

SPACING = Schema(
    "[[spacing]]",
    (
        _LINE_IDS,
        Key("at", Either(Text(), _IDS), "the stations at which the intervals are to be even"),
        Key("tolerance", Duration(), "by how much a gap may differ; without it, this is a wish"),
        Key("passengers", _WEIGHT, "who waits for these trains in a period, at each station"),
        _PRIORITY,
    ),
)

COUPLING = Schema(
    "[[couplings]]",
    (
        _LINE_IDS,
        Key("between", _IDS, "the two stations between which they are one train", required=True),
        Key("one_way", Flag(), "only from the first of those stations to the second", False),
        Key("split", Duration(), "the least time from the arrival to a portion's departure", 2),
        Key(
            "join", Duration(), "the least time from the last portion's arrival to the departure", 4
        ),
    ),
)

HANDOVER = Schema("[[handovers]]", (_LINE_IDS,))

TURNS = Schema("[[turns]]", (_AT, _LINE_IDS))

HEADWAY = Schema(
    "[[headways]]",
    (
        Key("first", Text(), "the id or the category of the line that goes first", required=True),
        Key("second", Text(), "the same for the line that follows", required=True),
        Key("time", Duration(positive=True), "in place of the usual headway", required=True),
        Key("between", _IDS, "the stations of a section or a stretch; by default everywhere"),
    ),
)

_MOVE = Schema(
    "a junction's `moves`", (*_WAYS, Key("track", _SOME, "only on these tracks of the station"))
)

JUNCTION = Schema(
    "[[junctions]]",
    (
        _AT,
        Key("moves", TablesOf(_MOVE, 100), "those that are in each other's way", required=True),
        Key("gap", Duration(positive=True), "the least time between two of them", required=True),
    ),
)

PAIR = Schema(
    "[[demand]]",
    (
        Key("origin", Text(), "the id of the station at which they start", required=True),
        Key("destination", Text(), "the id of the station to which they go", required=True),
        Key("passengers", _WEIGHT, "how many travel in each period", required=True),
    ),
)

AGENCY = Schema(
    "[agency]",
    (
        Key("name", Text(longest=1000), "who runs the trains"),
        Key("url", Text(longest=1000), "its website"),
        Key("timezone", Text(longest=1000), "such as Europe/Budapest"),
    ),
)

PLAN = Schema(
    "the lines at the top of the file (above the first heading)",
    (
        Key("format", Number(1, FORMAT, whole=True), "the version of this file format", FORMAT),
        Key("name", _NAME, "the name of the plan"),
        Key("period", Duration(positive=True), "the time after which the timetable repeats"),
        Key("step", Number(1, 3600, whole=True), "seconds per time step", 60),
        Key("symmetry", _AXIS, "the minute of the axis"),
        Key("use_names", Flag(), "messages and train names call stations by their names", False),
        Key("no_worse", Flag(), "whether a design has to be no worse than its start", False),
        Key("defaults", TableOf(DEFAULTS, "[defaults]"), "values for the whole plan"),
        Key("agency", TableOf(AGENCY, "[agency]"), "who runs the trains, for GTFS"),
        Key("drawing", Text(longest=1000), "the Netzgrafik that an export is drawn into"),
        Key("stations", TablesOf(STATION), "at least one [[stations]] table", required=True),
        Key("sections", TablesOf(SECTION), "the track between stations"),
        Key("trains", TablesOf(TRAIN), "rolling stock, from which running times follow"),
        Key("lines", TablesOf(LINE), "the services"),
        Key("connections", TablesOf(CONNECTION), "changes between lines"),
        Key("fixed", TablesOf(FIXED), "times that are given"),
        Key("spacing", TablesOf(SPACING), "lines that together run at even intervals"),
        Key("couplings", TablesOf(COUPLING), "lines that run a part of their way as one train"),
        Key("handovers", TablesOf(HANDOVER), "lines that run in place of each other"),
        Key("turns", TablesOf(TURNS), "lines that share their vehicles at a terminus"),
        Key("headways", TablesOf(HEADWAY), "headways by the pair of trains and their order"),
        Key("junctions", TablesOf(JUNCTION), "moves that cross each other at a station"),
        Key("demand", Either(TablesOf(PAIR), Text(longest=1000)), "who travels, or a file of that"),
    ),
)
