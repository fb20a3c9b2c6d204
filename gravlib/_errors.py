"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Input that gravlib cannot use. The message gives the cause, the place and the remedy."""
