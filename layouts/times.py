"""Times and places in a queue, as people say them."""

_UNITS = (("days", 86_400), ("h", 3600), ("min", 60))


def duration(seconds: float) -> str:
    for unit, size in _UNITS:
        if seconds >= 1.5 * size:
            return f"{round(seconds / size)} {unit}"
    return f"{max(1, round(seconds))} s"


def ago(seconds: float) -> str:
    return "just now" if seconds < 90 else f"{duration(seconds)} ago"


def time_left(seconds: float) -> str:
    if seconds < 3:
        return "nearly done"
    # The estimate is no better than five seconds, and should not flicker.
    return f"about {duration(5 * round(seconds / 5))} left"


def place_in_queue(place: int) -> str:
    return "Next in the queue" if place == 1 else f"Number {place} in the queue"
