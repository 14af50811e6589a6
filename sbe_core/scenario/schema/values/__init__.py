"""The values that keys of many kinds take: distributions, rates, chances and sizes."""
