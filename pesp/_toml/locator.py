"""The line on which each key of a TOML text stands, which `tomllib` does not tell."""

import re
import tomllib
from functools import lru_cache
from itertools import accumulate, repeat

KeyPath = tuple[str | int, ...]
MAX_NESTING = 20

_TOKEN = re.compile(
    r"""\#[^\n]*
    | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5}|\\?\Z)
    | '''.*?(?:'{3,5}|\Z)
    | "(?:[^"\\\n]++|\\[^\n])*+"?
    | '[^'\n]*'?
    | [\[\]{}=,.\n]
    | [^\s\[\]{}=,.\#"']+""",
    re.VERBOSE | re.DOTALL,
)
_MARKS = {"[": 1, "{": 1, "]": -1, "}": -1, ".": 0, "=": 0, ",": 0, "\n": 0}
"""By how much each deepens the nesting."""


def too_deep(text: str) -> int | None:
    """The first line with too many open brackets or dotted parts. The text may be invalid."""
    tokens, lines = _tokens(text)
    depth = dots = 0
    for number in [k for k, token in enumerate(tokens) if token in _MARKS]:
        token = tokens[number]
        depth += _MARKS[token]
        dots = dots + 1 if token == "." else dots if _MARKS[token] else 0
        if depth > MAX_NESTING or dots > MAX_NESTING:
            return lines[number]
    return None


def locate(text: str) -> dict[KeyPath, int]:
    """The line of every table, key and list entry. The text must be valid TOML."""
    scanner = _KeyScanner(text)
    _tokens.cache_clear()
    return scanner.run()


@lru_cache(maxsize=1)
def _tokens(text: str) -> tuple[list[str], list[int]]:
    """Without the comments, and with the line on which each starts."""
    tokens = [token for token in _TOKEN.findall(text) if token[0] != "#"]
    return tokens, list(accumulate(map(str.count, tokens, repeat("\n")), initial=1))


class _KeyScanner:
    """Goes through the tokens of a valid TOML text, and records each key's line."""

    def __init__(self, text: str) -> None:
        self.tokens = zip(*_tokens(text), strict=False)
        self.token, self.line = "\n", 1
        self.lines: dict[KeyPath, int] = {}
        self.latest: dict[KeyPath, int] = {}

    def run(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self.token:
            if self.token == "\n":
                self.advance()
            elif self.token == "[":
                table = self.header()
            else:
                self.pair(table)
        return self.lines

    def advance(self) -> None:
        self.token, self.line = next(self.tokens, ("", self.line))

    def header(self) -> KeyPath:
        self.advance()
        repeated = self.token == "["
        if repeated:
            self.advance()
        path = self.key(())
        if repeated:
            self.latest[path] = self.latest.get(path, -1) + 1
            path = (*path, self.latest[path])
        self.lines[path] = self.line
        while self.token == "]":
            self.advance()
        return path

    def key(self, path: KeyPath) -> KeyPath:
        while True:
            name = self.token
            path = (*path, tomllib.loads(f"k={name}")["k"] if name[0] in "\"'" else name)
            self.lines.setdefault(path, self.line)
            self.advance()
            if self.token != ".":
                return path
            self.advance()
            if path in self.latest:
                path = (*path, self.latest[path])

    def pair(self, table: KeyPath) -> None:
        path = self.key(table)
        self.advance()
        self.value(path)

    def value(self, path: KeyPath) -> None:
        """Move past a value, and record the lines of the entries inside it."""
        closer = {"[": "]", "{": "}"}.get(self.token)
        if closer is None:
            while self.token not in (",", "]", "}", "\n", ""):
                self.advance()
            return
        self.advance()
        count = 0
        while self.token != closer:
            if self.token in (",", "\n"):
                self.advance()
            elif closer == "}":
                self.pair(path)
            else:
                self.lines[(*path, count)] = self.line
                self.value((*path, count))
                count += 1
        self.advance()
