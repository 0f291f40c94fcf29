"""Reading the demand: how many passengers travel between two stations."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pesp._base.errors import InputError, Place
from pesp._base.words import nearest
from pesp._plan.draft import Draft
from pesp._plan.keys import MAX_PAIRS, MAX_PASSENGERS
from pesp._plan.model import Pair
from pesp._plan.named_files import TableFile, named_sheet
from pesp._plan.sheets import pass_on_notes
from pesp._sheets.numbers import NumberColumn
from pesp._sheets.problems import BadValue, Problems, quoted
from pesp._sheets.spreadsheet import Spreadsheet
from pesp._sheets.units import PASSENGERS


def read_pairs(draft: Draft) -> tuple[Pair, ...]:
    """The pairs, each once and without those who stay where they are."""
    given = draft.root["demand"]
    totals: dict[tuple[str, str], float] = defaultdict(float)
    file = named_sheet(given, ("demand",), draft.document) if isinstance(given, str) else None
    try:
        for origin, destination, passengers in _from_file(file, draft) if file else _inline(draft):
            totals[origin, destination] += passengers
    except InputError as error:
        draft.document.add_problems(error.problems)
    pairs = (Pair(*ends, total) for ends, total in totals.items() if total and ends[0] != ends[1])
    return tuple(pairs)


def _inline(draft: Draft) -> Iterator[Pair]:
    for table in [] if isinstance(draft.root["demand"], str) else draft.root.tables("demand"):
        ends = (draft.station_names.find(table[e], table.at(e)) for e in ("origin", "destination"))
        origin, destination = ends
        if origin and destination and table["passengers"]:
            yield Pair(origin, destination, table["passengers"])


def _from_file(where: TableFile, draft: Draft) -> Iterator[Pair]:
    names = Counter(table["name"] for table in draft.stations.values())
    ids = {t["name"]: id for id, t in draft.stations.items() if t["name"] and names[t["name"]] == 1}
    ids |= {id: id for id in draft.stations}
    source = Spreadsheet(where.file, ids, where.encoding)
    required = ("origin", "destination", "passengers")
    table = source.columns(required, (), {"passengers": PASSENGERS}, where.sheet, "demand")
    factor = int(PASSENGERS.get(table.units["passengers"], 1))
    numbers = NumberColumn(table.column("passengers"), table.separator, True, MAX_PASSENGERS)
    problems = Problems(table.file)
    count = -1
    for count, (line, (origin, destination, passengers)) in enumerate(table.rows):
        if count == MAX_PAIRS:
            problems.add(line, f"there are over {MAX_PAIRS:,} pairs", "leave out the smallest")
            break
        try:
            ends = _station(origin, ids, draft), _station(destination, ids, draft)
            yield Pair(*ends, _passengers(passengers, numbers, factor))
        except BadValue as bad:
            problems.add(line, bad.message, bad.fix)
    if count < 0:
        problems.add(None, "the table is empty: it has only a header", "add a row for each pair")
    problems.raise_any()
    for message, fix in numbers.remarks.items():
        source.note(Place(table.file), f"in the column 'passengers', {message}", fix)
    pass_on_notes(source, draft.document)


def _station(given: str, ids: dict[str, str], draft: Draft) -> str:
    if found := ids.get(given) or draft.stations_by_name.only(given):
        return found
    close = nearest(given, ids)
    fix = f"did you mean {quoted(close)}?" if close else "use a station's id or name"
    raise BadValue(f"the plan has no station {quoted(given)}", fix)


def _passengers(text: str, numbers: NumberColumn, factor: int) -> float:
    value = numbers.read(text) * factor
    if not 0 <= value <= MAX_PASSENGERS:
        raise BadValue(f"there cannot be {text} passengers", f"write 0 to {MAX_PASSENGERS:,}")
    return float(value)
