"""Names of futures contracts. A month or a quarter is named like its period: 2027-01, 2027-Q1."""


def summer(year: int) -> str:
    return f"{year}-SUM"


def winter(year: int) -> str:
    """October of `year` to the March after it."""
    return f"{year}-WIN"


def calendar_year(year: int) -> str:
    return f"{year}-CAL"


def ets2(year: int, month: int) -> str:
    return f"ETS2-{year}-{month:02}"


def is_ets2(contract: str) -> bool:
    return contract.startswith("ETS2-")
