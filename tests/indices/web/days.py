"""CEGHIX by the day, as adopted official values."""

from datetime import timedelta

from tests.market import OFFICIAL, day


def daily(first, values):
    rows = (f"ceghix,{day(first) + timedelta(at)},{value}\n" for at, value in enumerate(values))
    return OFFICIAL + "".join(row for row in rows if "None" not in row)
