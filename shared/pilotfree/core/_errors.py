"""The one exception that stands for a user's mistake."""


class InputError(ValueError):
    """A scenario, file or option that cannot be used.

    The message is complete as it stands: it names the file, the key or line, and the cause.
    """
