"""The one exception whose message is written for users."""


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and, if any, the remedy."""
