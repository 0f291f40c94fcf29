"""Names for lines and trains, as people say them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import replace

from pesp._base.time_text import clock, minutes
from pesp._exchange.pattern.search import FoundLine
from pesp._exchange.source import Namer, Source
from pesp._timetable.times import departure

_LONGEST_PLACE = 14
_LONGEST_LABEL = 16
_LONGEST_NAME = 30
_OPAQUE = re.compile(r"\d{6}|[0-9a-f]{8}-[0-9a-f]{4}|\S{32}|(?:\d+[.:_|#-]+){3}\d", re.IGNORECASE)
"""What nobody would say aloud: a long number, a hash, or a chain of keys."""
_PEAKS = (range(4 * 3600, 10 * 3600), range(14 * 3600, 20 * 3600))
_PARTS_OF_THE_DAY = {
    "morning": (0, 12),
    "daytime": (8, 17),
    "afternoon": (12, 20),
    "evening": (17, 72),
}


def station_name(source: Source, id: str) -> str:
    return str(source.stations.get(id, {}).get("name") or id)


def label_of(line: FoundLine) -> str | None:
    """What the source calls most of its trains, or else what their names have in common."""
    labels = Counter(working.train.line for working in line.workings())
    label, count = labels.most_common(1)[0]
    if len(labels) > 1 and count <= 2 and 2 * count <= labels.total():
        label, *others = {(label or "").rstrip("0123456789 -_:.") for label in labels}
        return None if others else label or None
    return label


def line_names(lines: Sequence[FoundLine], source: Source, *, as_given: bool) -> list[str]:
    """Each line's label, followed by as much as tells it from the others of that label."""
    places = _short_places(lines, source)

    sharing = Counter(map(label_of, lines))

    def label(line: FoundLine) -> str:
        """Nothing, if it is opaque, or too long for a table with what must be added."""
        given = label_of(line) or ""
        too_long = len(given) > (_LONGEST_LABEL if sharing[given] > 1 else _LONGEST_NAME)
        return given if as_given or not (too_long or _OPAQUE.search(given)) else ""

    def ends(line: FoundLine) -> str:
        route = line.directions[0].model.shape.route
        own = places[label_of(line)]
        return f"{own[route[0]]}-{own[route[-1]]}"

    names = [label(line) or ends(line) for line in lines]
    details: list[Callable[[FoundLine], str]] = [
        lambda line: ends(line) if label(line) else "",
        _hours_word,
        _minute,
    ]
    for detail in details:
        alike: dict[str, list[int]] = defaultdict(list)
        for number, name in enumerate(names):
            alike[name].append(number)
        for numbers in alike.values():
            words = [detail(lines[number]) for number in numbers]
            for number, word in zip(numbers, words, strict=True):
                if word and len(set(words)) > 1:
                    names[number] += f" {word}"
    namer = Namer()
    return [namer(name) for name in names]


def _hours_word(line: FoundLine) -> str:
    starts = [working.start for working in line.workings()]
    for word, (first, last) in _PARTS_OF_THE_DAY.items():
        if all(first * 3600 <= start < last * 3600 for start in starts):
            return word
    return "peak" if all(any(start in peak for peak in _PEAKS) for start in starts) else ""


def _minute(line: FoundLine) -> str:
    """When it leaves its first station, and for a two-hourly line in which hours."""
    start = line.directions[0].model.start % line.every
    if line.every == 7200:
        return f"{'odd' if start >= 3600 else 'even'} :{start // 60 % 60:02}"
    return f":{start // 60:02}" if line.every <= 3600 else f"at {minutes(start)}"


def _short_places(lines: Sequence[FoundLine], source: Source) -> dict[str | None, dict[str, str]]:
    """By label, its lines' ends: each in few words that tell it from the others."""
    ends: dict[str | None, dict[str, str]] = defaultdict(dict)
    for line in lines:
        route = line.directions[0].model.shape.route
        ends[label_of(line)] |= {id: station_name(source, id) for id in (route[0], route[-1])}
    for names in ends.values():
        towns: dict[str, list[list[str]]] = defaultdict(list)
        for words in map(_words, set(names.values())):
            towns[_town(words)].append(words)
        for id, name in names.items():
            words = _words(name)
            others = [other for other in towns[_town(words)] if other != words]
            names[id] = _shortened(words, others)
    return ends


def _words(name: str) -> list[str]:
    """Without remarks in brackets, second names, signs such as "S+U", and a town said twice."""
    spoken = name.title() if name.isupper() and len(name) > 3 else name
    words = re.sub(r"\(.*?\)|(?<=\w{4})/.*|,|\S*\+\S*", " ", spoken).split()
    return list(dict.fromkeys(words)) or [name]


def _town(words: list[str]) -> str:
    """The first word, with the second if that is only a "Bad" or a "San"."""
    return " ".join(words[: 2 if len(words[0]) <= 3 else 1])


def _shortened(words: list[str], others: list[list[str]]) -> str:
    """A long name is cut to its town and the longest word that any others there lack."""
    whole, town = " ".join(words), _town(words)
    if not others and (len(words[-1]) <= 3 or "." in words[-1]):
        return town  # Such as "Hbf" or "hl.n.", which nobody says of a line.
    if len(whole) <= _LONGEST_PLACE or whole == town:
        return whole
    own = [word for word in words if others and not any(word in other for other in others)]
    return f"{town} {max(own, key=len, default='')}".strip()


def name_trains(source: Source, numbers: Container[str]) -> None:
    """Call trains by their label, start and destination, if their ids say nothing.

    A few short ids among opaque ones are no train numbers either. `numbers` are real ones.
    """
    unnumbered = {train.name for train in source.day if train.name not in numbers}
    opaque = {name for name in unnumbered if _OPAQUE.search(name)}
    if 2 * len(opaque) > len(unnumbered):
        opaque |= {name for name in unnumbered if name.isdecimal()}
    if not opaque:
        return
    namer, new = Namer(t.name for t in source.day if t.name not in opaque), {}
    for train in source.day:
        if train.name in opaque:
            label = train.line or ""
            goal = station_name(source, train.visits[-1].station)
            said = "" if _OPAQUE.search(label) else label
            new[train.name] = namer(f"{said} {clock(departure(train, 0) // 60 * 60)} {goal}")
    source.day = [replace(train, name=new.get(train.name, train.name)) for train in source.day]
    source.restrictions = {new.get(name, name): own for name, own in source.restrictions.items()}
    source.forms = {new.get(a, a): new.get(b, b) for a, b in source.forms.items()}
    source.assumed.append(
        f"{len(new):,} trains have only an id, and are named by line, start and destination."
    )
