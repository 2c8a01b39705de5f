"""The exception that stands for a user's mistake, and the warning for a key set in vain."""

# Between processes, an error's text starts with this if it was an InputError.
BAD_INPUT = "bad input: "


class InputError(ValueError):
    """A scenario, file or option that cannot be used.

    The message is complete as it stands: it names the file, the key or line, and the cause.
    """


class KeyWarning(UserWarning):
    """A scenario key has no effect, or not the one that its name suggests."""
