"""What the readers of all spreadsheet formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers.table import Table

# Stands for a formula without a result, so that it is neither empty nor zero.
UNCALCULATED = "#CALC!"
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


def text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel shows 15 digits; the rest is noise. A fourth decimal tells 1.234 from 1,234.
        shown = f"{cell:.15g}"
        return shown + "0" if _THREE_DECIMALS.fullmatch(shown) else shown
    if isinstance(cell, datetime) and cell.year < datetime.max.year:  # noqa: DTZ901
        return (cell + timedelta(microseconds=500)).isoformat(timespec="milliseconds")
    return cell.isoformat() if isinstance(cell, time) else str(cell)


def percentage(share: float) -> str:
    return f"{text(share * 100)}%"


def with_sign(number: float, sign: str) -> str:
    return percentage(number) if sign == "%" else f"{text(number)} {sign}"


def hidden(form: str, name: str) -> Table:
    return Table(lambda: iter(()), form, 0, name, is_hidden=True)


@contextmanager
def refusing_damage(form: str) -> Iterator[None]:
    """On a damaged file the libraries raise errors of every kind, and none may stop a feed."""
    try:
        yield
    except Refusal:
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise Refusal(
            _("The file is not a readable %(format)s file (%(cause)s).")
            % {"format": form, "cause": str(error)[:200] or type(error).__name__}
        ) from None
