"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, signal or setting cannot be used. The message names the cause, for the user."""
