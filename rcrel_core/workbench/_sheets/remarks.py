"""What a file shows outside its cells, kept as text in a column so that it stays with each row."""

import re
from typing import NamedTuple

from rcrel_core.workbench._sheets.grid import Text

_BETWEEN, _DOUBT = " | ", "unsure: "
_QUOTE = re.compile(r"(.{1,60}?) says: (.*)", re.DOTALL)


def quote(text: Text) -> str:
    return f"{text.where} says: {' '.join(text.words.replace('|', '/').split())[:2000]}"


def doubt(words: str) -> str:
    """Return a remark that leaves a row with no verdict."""
    return _DOUBT + words.replace("|", "/")


def joined(remarks: list[str]) -> str | None:
    return _BETWEEN.join(remarks) or None


class Remarks(NamedTuple):
    quotes: list[Text]
    doubts: list[str]
    notes: list[str]


def parted(cell: str) -> Remarks:
    found = Remarks([], [], [])
    for remark in cell.split(_BETWEEN):
        if remark.startswith(_DOUBT):
            found.doubts.append(remark.removeprefix(_DOUBT))
        elif match := _QUOTE.fullmatch(remark):
            found.quotes.append(Text(*match.groups()))
        else:
            found.notes.append(remark)
    return found


def without(cell: str, name: str) -> str | None:
    """Return a cell without its remarks on one cell of text, table or sheet."""
    about = re.compile(rf'^{re.escape(name)} says: |--ignore "{re.escape(name)}"', re.IGNORECASE)
    return joined([x for x in cell.split(_BETWEEN) if not about.search(x)])
