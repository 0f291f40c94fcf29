"""The days on which the train parts of a railML file run. A day is a date's ordinal."""

import datetime
import re
from dataclasses import dataclass, replace

from pesp._base.errors import InputError
from pesp._base.files import file_error
from pesp._exchange.calendars import DateRange, HolidayDeviance, WeeklyService
from pesp._exchange.railml.notes import Assumed, Notes
from pesp._formats.xml_tree import Element
from pesp._sheets.problems import quoted

_ANY_MONDAY = datetime.date(2001, 1, 1).toordinal()
"""For a file that has days of the week, but no dates."""
_LAST_DAY = datetime.date.max.toordinal()
_UNRANKED = 10**9


@dataclass(frozen=True, slots=True)
class OperatingPeriod:
    """The days on which a train part runs. Without any rule, it is every day."""

    spans: tuple[DateRange, ...] = ()
    mask: str = ""
    mask_start: int = 0
    weeks: tuple[WeeklyService, ...] = ()
    holidays: frozenset[int] = frozenset()
    included: tuple[DateRange, ...] = ()
    excluded: tuple[DateRange, ...] = ()
    only_included: bool = False
    offset: int = 0
    """Days that are added to every time."""

    def runs(self, day: int) -> bool:
        if any(span.holds(day) for span in self.excluded):
            return False
        if any(span.holds(day) for span in self.included):
            return True
        if self.only_included or not all(span.holds(day) for span in self.spans):
            return False
        if self.mask:
            return day >= self.mask_start and self.mask.startswith("1", day - self.mask_start)
        return not self.weeks or any(week.runs(day, self.holidays) for week in self.weeks)


def dates_spanned(periods: list[OperatingPeriod]) -> tuple[datetime.date, datetime.date]:
    """The first and last date that they name, with a week more at an end that is left open."""
    known: list[int] = []
    for days in periods:
        spans = [*days.spans, *days.included, *days.excluded, *(week.span for week in days.weeks)]
        own = [day for span in spans for day in span if day]
        if days.mask:
            own += [days.mask_start, days.mask_start + len(days.mask) - 1]
        elif own and not days.only_included:
            limits = [*days.spans, *(week.span for week in days.weeks)]
            if not any(span.last for span in limits):
                own.append(max(own) + 7)
            elif not any(span.first for span in limits):
                own.append(min(own) - 7)
        known += own
    known = known or [_ANY_MONDAY, _ANY_MONDAY + 6]
    first, last = max(min(known), 1), min(max(known), _LAST_DAY)
    return datetime.date.fromordinal(first), datetime.date.fromordinal(last)


class Calendar:
    """Reads each operating period when it is first asked for."""

    def __init__(self, root: Element, file: str, notes: Notes) -> None:
        self._file, self._notes = file, notes
        self._periods = {period["id"]: period for period in root.all("operatingPeriod")}
        self._years = {year["id"]: year for year in root.all("timetablePeriod")}
        self._read: dict[tuple[str, str], OperatingPeriod] = {}

    def of_part(self, part: Element) -> OperatingPeriod:
        """Its operating period, with the dates and exceptions that the part itself adds."""
        refs = part.below("operatingPeriodRef")
        days = self.period(refs[0]["ref"] if refs else "", part["timetablePeriodRef"])
        for element in (part, *refs[:1]):
            if any(span := self._span(element)):
                days = replace(days, spans=(*days.spans, span))
        for ref in refs[:1]:
            year = self._year(self._periods.get(ref["ref"], part), part["timetablePeriodRef"])
            days = self._with_specials(self._with_mask(days, ref, self._span(year)), ref)
        return days

    def of_element(self, element: Element) -> OperatingPeriod:
        """The days of a block part or a circulation: its operating period, within its dates."""
        days = self.period(element["operatingPeriodRef"])
        return replace(days, spans=(*days.spans, self._span(element)))

    def period(self, id: str, year_id: str = "") -> OperatingPeriod:
        """`year_id` names the timetable period, if the operating period does not."""
        if id not in self._periods or not id:
            if id:
                self._notes.add(Assumed.NO_PERIOD, id)
            return OperatingPeriod()
        if (id, year_id) not in self._read:
            self._read[id, year_id] = self._days(self._periods[id], year_id)
        return self._read[id, year_id]

    def _year(self, period: Element, otherwise: str) -> Element:
        if year := self._years.get(period["timetablePeriodRef"] or otherwise):
            return year
        if len(self._years) == 1:
            return next(iter(self._years.values()))
        return Element("timetablePeriod", period.line, {})

    def _days(self, period: Element, year_id: str) -> OperatingPeriod:
        """Read an operatingPeriod element."""
        year = self._year(period, year_id)
        own, whole = self._span(period), self._span(year)
        holidays = (self._day(holiday, "holidayDate") for holiday in year.all("holiday"))
        days = OperatingPeriod(
            spans=(DateRange(own.first or whole.first, own.last or whole.last),),
            weeks=tuple(self._week(week) for week in period.all("operatingDay")),
            holidays=frozenset(filter(None, holidays)),
            offset=self._number(period, "dayOffset", 0, 9),
        )
        days = self._with_specials(self._with_mask(days, period, whole), period)
        if not days.mask and not days.holidays and any(week.deviances for week in days.weeks):
            self._notes.add(Assumed.NO_HOLIDAYS, period["id"])
        rules = (*period.all("operatingDay"), *period.all("operatingDayDeviance"))
        if any(rule.flag("onRequest") for rule in rules):
            self._notes.add(Assumed.ON_REQUEST, period["id"])
        return replace(days, only_included=bool(days.included and not (days.mask or days.weeks)))

    def _with_mask(
        self, days: OperatingPeriod, element: Element, year: DateRange
    ) -> OperatingPeriod:
        """A mask has a digit for each day of the timetable period, whatever its own dates."""
        mask, name = "".join(element["bitMask"].split()), element["id"] or element["ref"]
        if not mask:
            return days
        if mask.strip("01"):
            raise self._error(element, "bitMask", "a bit mask", "write 0 or 1 for each day")
        own, start = self._span(element), year.first
        if year.first and year.last and len(mask) <= year.last - year.first:
            if own.first and len(mask) == (own.last or year.last) - own.first + 1:
                self._notes.add(Assumed.MASK_OWN_START, name)
                start = own.first
            else:
                self._notes.add(Assumed.MASK_LENGTH, name)
        if not (start := start or own.first):
            self._notes.add(Assumed.MASK_UNDATED, name)
            return days
        return replace(days, mask=mask, mask_start=start, only_included=False)

    def _with_specials(self, days: OperatingPeriod, element: Element) -> OperatingPeriod:
        for special in element.all("specialService"):
            single = self._day(special, "singleDate")
            span = DateRange(single, single) if single else self._span(special)
            if not any(span):
                raise self._error(special, "singleDate", "a date", "write YYYY-MM-DD")
            if special["type"] == "include":
                days = replace(days, included=(*days.included, span))
            elif special["type"] == "exclude":
                days = replace(days, excluded=(*days.excluded, span))
            else:
                raise self._error(special, "type", "known", "write include or exclude")
        return days

    def _week(self, week: Element) -> WeeklyService:
        deviances = (
            HolidayDeviance(
                self._number(rule, "ranking", _UNRANKED, _UNRANKED),
                self._number(rule, "holidayOffset", 0, 366),
                self._weekdays(rule),
            )
            for rule in week.all("operatingDayDeviance")
        )
        return WeeklyService(self._span(week), self._weekdays(week), tuple(deviances))

    def _weekdays(self, element: Element) -> str:
        if not re.fullmatch("[01]{7}", element["operatingCode"]):
            fix = "write 0 or 1 for each day from Monday to Sunday"
            raise self._error(element, "operatingCode", "a week", fix)
        return element["operatingCode"]

    def _number(self, element: Element, name: str, absent: int, most: int) -> int:
        if not element[name]:
            return absent
        if not re.fullmatch(r"[-+]?\d{1,9}", element[name]) or abs(int(element[name])) > most:
            raise self._error(element, name, "in range", f"write a whole number up to {most:,}")
        return int(element[name])

    def _span(self, element: Element) -> DateRange:
        return DateRange(self._day(element, "startDate"), self._day(element, "endDate"))

    def _day(self, element: Element, name: str) -> int | None:
        if not element[name]:
            return None
        try:
            return datetime.date.fromisoformat(element[name][:10]).toordinal()
        except ValueError:
            raise self._error(element, name, "a date", "write YYYY-MM-DD") from None

    def _error(self, element: Element, name: str, wanted: str, fix: str) -> InputError:
        message = f"the {name} {quoted(element[name])} is not {wanted}"
        return file_error(self._file, message, fix, element.line)
