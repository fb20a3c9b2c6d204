"""One line of delimited text: its cells, and which part of it is a comment."""

import csv
import re
from dataclasses import dataclass
from functools import lru_cache

from gravlib._files.table import MISSING_WORDS

SPACES = " "
COMMENT_MARK = r'[ \t]*"?(?:#(?!N/A|[A-Z/0]+[!?])|/|%|!)+'
_OPENING = re.compile(COMMENT_MARK)
_INSIDE = re.compile(r"[ \t](?:#|!+|//) ")
_NUMBER = re.compile(r"'?[+-]?(?:\d{1,3}(?:[ ,.'’]\d{3})+|\d*)(?:[.,]\d+|\.)?(?:[eEdD][+-]?\d+)?")
# A chainage, or an angle that cannot be a name or a time of day
_POSITION = re.compile(
    r"""(?:K|PK|km)? ?-?\d+\+\d{2,3}(?:[.,]\d+)?[NSEW]?"""
    r"""|[NSEW]? ?[-+−]?\d[\d.,]*[°º˚][\d.,'′’"″” ]*[NSEW]?"""
    r"""|[NSEW] ?\d+(?:[ :.-]\d+){1,3}|\d+(?:[ :.dm-]\d+){1,3}s? ?[NSEW]"""
    r"""|-?\d+ \d\d? \d\d?\.\d+"""
)


def split(line: str, separator: str) -> list[str]:
    """The line's cells, without their quotes and padding."""
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def trim(row: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


@lru_cache(maxsize=20_000)  # the top of a file is looked over several times
def is_number(cell: str) -> bool:
    """Whether the cell is a number, in any country's spelling."""
    return bool(_NUMBER.fullmatch(cell) and re.match(r"[^eEdD]*\d", cell))


def count_numbers(row: list[str]) -> int:
    """How many cells are numbers, or positions such as 1+50 and 50°33'N."""
    return sum(is_number(cell) or bool(_POSITION.fullmatch(cell)) for cell in row)


def count_parts(row: list[str]) -> int:
    """As `count_numbers`, with degrees, minutes and seconds counted apart, as spaces would."""
    return count_numbers(row) + sum(cell.count(" ") for cell in row if _POSITION.fullmatch(cell))


def count_words(row: list[str]) -> int:
    return sum(not count_numbers([cell]) and cell.lower() not in MISSING_WORDS for cell in row)


@dataclass(frozen=True)
class Comments:
    """Tells a table's comments from the same marks inside its cells."""

    separator: str
    width: int = 0  # 0 until it is known
    name: str = ""  # a pattern for the first cells that are names, though they start with #

    def cut(self, line: str) -> str:
        """The line without its comment."""
        if _OPENING.match(line) and not self._is_named_row(line):
            return ""
        for mark in _INSIDE.finditer(line):
            if self._opens_comment(line[: mark.start()], line):
                return line[: mark.start()]
        return line

    def cut_all(self, text: str) -> tuple[str, dict[int, str]]:
        """The text without comments, and the lines that open with a mark, by their place from 0."""
        if not any(mark in text for mark in "#/%!"):
            return text, {}
        lines, marked = text.split("\n"), {}
        for at, line in enumerate(lines):
            if "#" in line or "!" in line or "//" in line or line.lstrip(' \t"')[:1] in ("/", "%"):
                lines[at] = self.cut(line)
                if _OPENING.match(line):
                    marked[at] = line
        return "\n".join(lines), marked

    def looks_like_data(self, line: str) -> bool:
        """Whether the line, but for any mark that opens it, could be a row of the table."""
        bare = self.cut(re.sub(f"^{COMMENT_MARK}", lambda it: '"' * it[0].count('"'), line))
        row = split(bare, self.separator)
        is_full = self.separator != SPACES and len(row) >= self.width
        return count_numbers(row) >= (2 if is_full else max(2, count_words(row)))

    def _is_named_row(self, line: str) -> bool:
        if not self.name:
            return False
        first, *rest = split(_INSIDE.split(line)[0], self.separator) or [""]
        is_prose = self.separator == SPACES and count_words(rest) > count_numbers(rest)
        return bool(re.fullmatch(self.name, first)) and count_numbers(rest) >= 2 and not is_prose

    def _opens_comment(self, before: str, line: str) -> bool:
        if re.search(rf'(?:^|[\s{self.separator}])"[^"]*$', before.replace('""', "")):
            is_closed = '"' in line[len(before) :]
            if is_closed:
                return False
        if self.separator == SPACES:
            return True
        head, row = split(before, self.separator), split(line, self.separator)
        if line[len(before)] == self.separator:
            head = [*(head or [""]), ""]
        if self.width and len(head) >= self.width:
            return len(trim(row)) > self.width or not count_words(head[-1:])
        # Short of the table's end, the mark is part of a name or a remark if numbers follow.
        return count_numbers(head[-1:]) > 0 or not count_numbers(row[len(head) :])
