"""Time is a whole number of microseconds, called ticks, so that instants compare exactly."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
LONGEST = 200 * 365 * DAY
"""No duration or time may pass this, which keeps sums of them inside 64 bits."""
NEVER = -1
"""In an array of times: it did not happen."""

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def ticks(minutes: float) -> int:
    """Minutes, to the nearest tick."""
    return round(minutes * MINUTE)
