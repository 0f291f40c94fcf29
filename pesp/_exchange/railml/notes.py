"""What the import of a railML file says that it assumed or left out."""

from collections import defaultdict
from enum import Enum

from pesp._exchange import forms
from pesp._exchange.source import Source, some
from pesp._formats.xml_tree import Element


class Assumed(Enum):
    """The sentences for what an import takes for granted."""

    NO_PERIOD = "Parts that refer to these operating periods, which the file lacks, run daily"
    MASK_UNDATED = "These bit masks have no date to count from, so only their weekdays count"
    MASK_OWN_START = "These bit masks span only their own dates, and count from the first of those"
    MASK_LENGTH = "These bit masks are too short for their period, and have no service beyond it"
    NO_HOLIDAYS = "The file lists no holidays, so these operating periods keep their usual week"
    ON_REQUEST = "Days on request count as days of service in these operating periods"
    PARTLY = "These trains run only part of their way on this day"
    COUPLED = "Parts that run coupled are one train, with the times of the longest"
    PORTION = (
        "These portions of coupled trains are each a train over its whole way, "
        "and only the leading one has the tracks that they share"
    )
    APART = "These trains' parts do not meet, and are joined by a run from one to the next"
    SECONDARY = (
        "These secondary runs meet no other run of their number, and are trains of their own"
    )
    STILL_OPERATED = "These trains are cancelled, but other trains still run their parts"
    EVE = "These trains start before their operating day, so they are those of a later one"
    MIDNIGHT = "These trains' times go back by over 12 hours, which is read as the next day"
    SCOPE = "Where there are no scheduled times, these count"
    ZONES = "Times are those of the zone that most have, and any others are converted to it"
    LOCAL_TIMES = (
        "The points lie in several time zones, and times without an offset stay as written"
    )
    NO_TYPE = "Points without an ocpType are stops if they have times, in these trains"
    CANCELLED_STOP = "These trains pass their cancelled stops, and leave out cancelled ends"
    REQUEST_STOP = "Stops on request are always made at"
    EMPTY = "Empty runs are kept, with waits in place of stops"
    GOODS = "Goods trains are kept like any other"
    PARENT = "These points are stations of their own, and not part of their parent ocp"
    STATUS = "Trains run whatever their processStatus or pathStatus"


class Dropped(Enum):
    """The sentences for what an import leaves out."""

    CANCELLED = "Cancelled trains, or their cancelled parts"
    UNTIMED = "Trains with under two times, or times that go back"
    ENDS = "The points before the first time or after the last of these trains"
    DOUBLES = "Trains with the same points and times as another"
    SCOPES = "Times of these scopes, where a point has better ones"
    POSITIONS = "Coordinates that are not WGS 84, of"
    ELSEWHERE = forms.ELSEWHERE
    TOO_EARLY = forms.TOO_EARLY
    SECOND = forms.SECOND
    NO_BLOCK = "The rosters' references to blocks and block parts that the file lacks"
    MISSIONS = "What vehicles do between their trains"
    UNREAD = "These elements and attributes of the timetable"


_DESCRIPTIVE = "id code name description remarks version additionalTrainNumber"
_READ = {
    tag: {*names.split(), *_DESCRIPTIVE.split()}
    for tag, names in {
        "timetable": "infrastructureRef rollingstockRef",
        "timetablePeriods": "",
        "timetablePeriod": "startDate endDate",
        "holidays": "",
        "holiday": "holidayDate",
        "operatingPeriods": "",
        "operatingPeriod": "timetablePeriodRef startDate endDate bitMask dayOffset",
        "operatingDay": "operatingCode startDate endDate onRequest",
        "operatingDayDeviance": "operatingCode holidayOffset ranking onRequest",
        "specialService": "type singleDate startDate endDate",
        "categories": "",
        "category": "deadrun trainUsage",
        "trainParts": "",
        "trainPart": "line trainLine trainNumber categoryRef cancellation processStatus "
        "timetablePeriodRef startDate endDate",
        "operatingPeriodRef": "ref startDate endDate bitMask",
        "ocpsTT": "",
        "ocpTT": "ocpRef sequence ocpType trackInfo trackRef cancellation",
        "times": "scope arrival arrivalDay departure departureDay",
        "stopDescription": "commercial onOff stopOnRequest guaranteedPass operatingPeriodRef",
        "stopTimes": "minimalTime",
        "trackInfo": "track operatingPeriodRef",
        "trains": "",
        "train": "type trainNumber scope cancellation processStatus",
        "trainPartSequence": "sequence categoryRef pathStatus",
        "trainPartRef": "ref position",
        "additionalName": "",
        "rosterings": "",
        "rostering": "",
        "blockParts": "",
        "blockPart": "trainPartRef operatingPeriodRef startDate endDate mission",
        "blocks": "",
        "block": "",
        "blockPartSequence": "sequence",
        "blockPartRef": "ref",
        "circulations": "",
        "circulation": "blockRef nextBlockRef operatingPeriodRef nextOperatingPeriodRef "
        "startDate endDate",
    }.items()
}
"""By element of the timetable, the attributes that are read or that only describe it."""


class Notes:
    """Each kind of note once, with the names of all that it concerns."""

    def __init__(self) -> None:
        self._names: dict[Assumed | Dropped, dict[str, None]] = defaultdict(dict)

    def add(self, note: Assumed | Dropped, name: str) -> None:
        self._names[note][name[:100]] = None

    def add_link(self, link: forms.DroppedLink) -> None:
        self.add(Dropped(link.why), link.trains)

    def add_unread(self, element: Element) -> None:
        """Name everything in a timetable that the import does not look at."""
        for name in element.attributes:
            if name not in _READ[element.tag] and not name.startswith(("xml", "xsi:")):
                self.add(Dropped.UNREAD, f"{element.tag}/@{name}")
        for child in element.children:
            if child.tag in _READ:
                self.add_unread(child)
            else:
                self.add(Dropped.UNREAD, child.tag)

    def write_to(self, source: Source) -> None:
        for notes, kinds in ((source.assumed, Assumed), (source.dropped, Dropped)):
            for note in kinds:
                if names := self._names.get(note):
                    most = 60 if note is Dropped.UNREAD else 6
                    notes.append(f"{note.value}: {some(names, most)}.")
