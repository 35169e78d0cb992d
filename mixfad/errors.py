"""The one exception whose message is written for users."""


class InputError(ValueError):
    """A file or a setting cannot be used. The message names the cause and, if any, the remedy."""


def quoted(value: object) -> str:
    """A value that a user gave, short enough for a message."""
    try:
        text = repr(value)
    except ValueError:
        # Python refuses to write an integer of thousands of digits.
        return "so long a number"
    return text if len(text) <= 80 else f"{text[:40]}… ({len(text):,} characters)"


class TransientError(InputError):
    """A failure that does not follow from the input, so that asking again may work."""
