"""Values, and whole plans, as a plan's file spells them."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import tomlkit

from pesp._base.time_text import minutes
from pesp._plan.model import Window

_WIDTH = 100


class Remarked(dict[str, Any]):
    """A table that is written with comments: beside its heading, and beside some of its keys."""

    def __init__(self, keys: Mapping[str, Any], title: str = "") -> None:
        super().__init__(keys)
        self.title = title
        self.remarks: dict[str, str] = {}

    def set(self, key: str, value: object, remark: str) -> None:
        self[key], self.remarks[key] = value, remark


def duration(seconds: int) -> int | float | str:
    written = minutes(seconds)
    return written if ":" in written else float(written) if "." in written else int(written)


def window(given: Window) -> list[int | float | str]:
    return [duration(given.low), duration(given.high or 0)]


def tables_text(tables: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """TOML with a heading for each table, and everything inside those in one line or list."""
    lines = [f"# {row}" for text in comments for row in textwrap.wrap(_plain(text), _WIDTH - 2)]
    lines += _pairs({k: v for k, v in tables.items() if not isinstance(v, list | dict)})
    for name, value in tables.items():
        if isinstance(value, dict) and value:
            lines += _table(f"[{name}]", value)
        for table in value if isinstance(value, list) else ():
            lines += _table(f"[[{name}]]", table)
    return "\n".join(lines) + "\n"


def _table(heading: str, table: Mapping[str, Any]) -> list[str]:
    table = table if isinstance(table, Remarked) else Remarked(table)
    rows = zip(_pairs(table), map(table.remarks.get, table), strict=True)
    return ["", _remarked(heading, table.title), *(_remarked(*row) for row in rows)]


def _remarked(row: str, remark: str | None) -> str:
    return f"{row}  # {_plain(remark)}" if remark else row


def _plain(comment: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in comment)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{tomlkit.key(key).as_string()} = {_value(value)}" for key, value in table.items()]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if not isinstance(value, list):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # It is TOML too.
    rows = [""]
    for part in map(_value, value):
        if rows[-1] and len(rows[-1]) + len(part) > _WIDTH - 16:
            rows.append("")
        rows[-1] += f"{part}, "
    return "[" + "\n    ".join(row.rstrip() for row in rows).removesuffix(",") + "]"
