"""The days on which the operating periods of a railML file run."""

import datetime

from pesp._files import file_error
from pesp._formats.problems import quoted
from pesp._formats.xml_tree import Element

_ANY_WEEK = datetime.date(2001, 1, 1), datetime.date(2001, 1, 7)
"""For a file that has days of the week, but no dates."""


class Calendar:
    def __init__(self, root: Element, file: str) -> None:
        self._file = file
        self.periods = {period["id"]: period for period in root.all("operatingPeriod")}
        years = {year["id"]: year for year in root.all("timetablePeriod")}
        self._spans = {
            id: [
                self._date(period, end) or self._date(years.get(period["timetablePeriodRef"]), end)
                for end in ("startDate", "endDate")
            ]
            for id, period in self.periods.items()
        }
        known = [date for span in self._spans.values() for date in span if date] or _ANY_WEEK
        self.first, self.last = min(known), max(known)

    def runs(self, id: str, day: datetime.date) -> bool:
        """By the bit mask if there is one, and else by the days of the week."""
        if id not in self.periods:
            return True
        period, (first, last) = self.periods[id], self._spans[id]
        if not (first or day) <= day <= (last or day):
            return False
        if period["bitMask"] and first:
            return period["bitMask"][(day - first).days :].startswith("1")
        codes = [days["operatingCode"] for days in period.all("operatingDay")]
        return not codes or any(code[day.weekday() :].startswith("1") for code in codes)

    def _date(self, element: Element | None, name: str) -> datetime.date | None:
        if element is None or not element[name]:
            return None
        try:
            return datetime.date.fromisoformat(element[name][:10])
        except ValueError:
            message = f"{quoted(element[name])} is not a date"
            raise file_error(self._file, message, "write YYYY-MM-DD", element.line) from None
