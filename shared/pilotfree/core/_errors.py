"""The one exception that stands for a user's mistake."""

# Between processes, an error's text starts with this if it was an InputError.
BAD_INPUT = "bad input: "


class InputError(ValueError):
    """A scenario, file or option that cannot be used.

    The message is complete as it stands: it names the file, the key or line, and the cause.
    """
