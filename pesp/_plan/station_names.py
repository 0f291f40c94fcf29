"""Stations by their names: the one that a user means, and words that tell all of them apart."""

import re
from collections import defaultdict
from collections.abc import Mapping

from pesp._base.words import tidy


class StationNames:
    """Finds stations by id, by name, or by both as in "Neustadt (8017)". Case does not count."""

    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` has each station's name by its id."""
        self._names = names
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for id, name in names.items():
            self._by_id[_folded(id)].append(id)
            self._by_name[_folded(name)].append(id)
            self._by_name[_folded(f"{name} ({id})")].append(id)

    def matches(self, given: str) -> list[str]:
        """The ids of the stations that may be meant. An id comes before another station's name."""
        given = tidy(given)
        if given in self._names:
            return [given]
        folded = _folded(given)
        alike = self._by_id.get(folded) or self._by_name.get(folded, [])
        return [id for id in alike if tidy(self._names[id]) == given] or alike

    def only(self, given: str) -> str | None:
        """The id of the station that is meant, unless there is none or several."""
        found = self.matches(given)
        return found[0] if len(found) == 1 else None

    def label(self, id: str) -> str:
        """A station's name, with its id if the name could mean another station."""
        name = self._names[id]
        folded = _folded(name)
        rivals = {*self._by_id.get(folded, ()), *self._by_name[folded]} - {id}
        return f"{name} ({id})" if rivals and name != id else name


def _folded(words: str) -> str:
    """Without what people type in different ways: case, and the spaces between words."""
    return re.sub(" ?, ?", ",", " ".join(tidy(words).casefold().split()))
