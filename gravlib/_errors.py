"""The one exception and the warnings that users are meant to see, and text fit to show them."""

import re

_FLAG = r"(?<![\w-])--(\w[\w-]*)"


class InputError(ValueError):
    """Input that gravlib cannot use. The message gives the cause, the place and the remedy."""

    def __str__(self) -> str:
        return readable(super().__str__())

    @property
    def flags(self) -> list[str]:
        """The settings that it asks for, spelled as keywords."""
        return [flag.replace("-", "_") for flag in re.findall(_FLAG, str(self))]

    @property
    def cause(self) -> str:
        """What is wrong: all that comes before the first later sentence to name a flag."""
        return re.sub(rf"(?<=\.) [A-Z][^.]*{_FLAG}.*", "", str(self))

    @property
    def remedy(self) -> str:
        """The advice that follows the cause, if it names a flag."""
        return str(self).removeprefix(self.cause).strip()


def readable(name: object) -> str:
    """The text, with \ufffd for each byte of a file's name that is not UTF-8."""
    return re.sub("[\ud800-\udfff]", "\ufffd", str(name))


class Caution(str):
    """A warning. Its words may change from one release to the next, and its `code` does not."""

    code: str

    def __new__(cls, text: str, code: str = "unknown") -> "Caution":
        caution = super().__new__(cls, text)
        caution.code = code
        return caution
