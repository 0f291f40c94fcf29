"""Reading [[handovers]]: lines that run in place of each other, though their hours touch."""

from collections.abc import Mapping

from pesp._plan.draft import Draft
from pesp._plan.model import Handover, Line


def read_handovers(lines: Mapping[str, Line], draft: Draft) -> tuple[Handover, ...]:
    named = ((t, draft.lines_named(t, lines, least=2)) for t in draft.root.tables("handovers"))
    return tuple(Handover(tuple(line.id for line in some), t.place) for t, some in named if some)
