"""Single values: numbers, durations, dates and time zones."""
