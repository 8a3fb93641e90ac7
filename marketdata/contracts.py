"""Names of futures contracts. A month or a quarter is named like its period: 2027-01, 2027-Q1."""

from datetime import date

from marketdata.periods import Frequency, Period

MONTHS_IN = {"month": 1, "quarter": 3, "season": 6, "year": 12}
_STARTS = {"SUM": ("season", 4), "WIN": ("season", 10), "CAL": ("year", 1)} | {
    f"Q{number}": ("quarter", number * 3 - 2) for number in range(1, 5)
}


def summer(year: int) -> str:
    return f"{year}-SUM"


def winter(year: int) -> str:
    """October of `year` to the March after it."""
    return f"{year}-WIN"


def calendar_year(year: int) -> str:
    return f"{year}-CAL"


def for_period(period: Period) -> str:
    """The contract that delivers in this month, quarter, season or year."""
    return calendar_year(period.start.year) if period.frequency is Frequency.YEAR else str(period)


def ets2(year: int, month: int) -> str:
    return f"ETS2-{year}-{month:02}"


def is_ets2(contract: str) -> bool:
    return contract.startswith("ETS2-")


def starting(term: str, start: date) -> str | None:
    """The contract of this term that starts in the month of `start`, if there is one."""
    year, month = start.year, start.month
    if term == "month":
        return str(Frequency.MONTH.containing(start))
    return next((f"{year}-{name}" for name in _STARTS if _STARTS[name] == (term, month)), None)


def term_and_start(contract: str) -> tuple[str, date]:
    year, name = contract.removeprefix("ETS2-").split("-")
    term, month = _STARTS.get(name) or ("month", int(name))
    return term, date(int(year), month, 1)


def last_day(contract: str) -> date:
    term, start = term_and_start(contract)
    return (Frequency.MONTH.containing(start) + MONTHS_IN[term] - 1).end
