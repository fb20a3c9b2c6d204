"""The one exception that users are meant to see, and text that is fit to show them."""

import re


class InputError(ValueError):
    """Input that gravlib cannot use. The message gives the cause, the place and the remedy."""

    def __str__(self) -> str:
        return readable(super().__str__())


def readable(name: object) -> str:
    """The text, with \ufffd for each byte of a file's name that is not UTF-8."""
    return re.sub("[\ud800-\udfff]", "\ufffd", str(name))
