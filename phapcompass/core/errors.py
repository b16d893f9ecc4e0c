"""The exceptions that a caller is meant to catch."""


class InputError(ValueError):
    """A file or option cannot be used. The message names it, the cause and the remedy."""


class Cancelled(Exception):
    """The run was stopped through its Monitor."""
