"""What a person can be asked about a table, and what they have answered for its shape."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from marketdata.columns.vocabulary import CANCELLED, DONE, OTHER, OURS, VIENNA, Aspect
from marketdata.errors import Refusal, quoted

COLUMN, INDEX, DATE_ORDER, DECIMAL_MARK = "column", "index", "date-order", "decimal-mark"
# A column or a line that could not be placed, and that a person has seen.
SEEN = "seen"
IGNORE = "ignore"
Choices = Mapping[str, StrOrPromise]
ROLES: Choices = {
    IGNORE: gettext_lazy("nothing that matters"),
    "trading_day": gettext_lazy("trading day"),
    "contract": gettext_lazy("contract"),
    "price": gettext_lazy("price or value"),
    "volume_mwh": gettext_lazy("volume in MWh"),
    "trade_id": gettext_lazy("trade ID"),
    "traded_at": gettext_lazy("time of the trade"),
    "product": gettext_lazy("product"),
    "delivery_start": gettext_lazy("first delivery day"),
    "delivery_end": gettext_lazy("last delivery day"),
    "period": gettext_lazy("period of an index value"),
    "index": gettext_lazy("name of the index"),
    "status": gettext_lazy("status, in words"),
    "cancelled": gettext_lazy("yes if cancelled"),
    "valid": gettext_lazy("yes if it stands"),
    "in_house": gettext_lazy("yes if in-house"),
    "market": gettext_lazy("market"),
    "unit": gettext_lazy("unit"),
    "price_type": gettext_lazy("kind of price"),
    "time_zone": gettext_lazy("time zone"),
}
_YES_OR_NO: Choices = {OURS: gettext_lazy("yes"), OTHER: gettext_lazy("no, leave those rows out")}
# By topic: the question, and its answers. Those about the index are the caller's to give.
TOPICS: dict[str, tuple[StrOrPromise, Choices]] = {
    COLUMN: (gettext_lazy("What is in column %(words)s?"), ROLES),
    INDEX: (gettext_lazy("Which index is this series?"), {}),
    Aspect.MARKET: (gettext_lazy("Are the figures under %(words)s for the CEGH VTP?"), _YES_OR_NO),
    Aspect.UNIT: (gettext_lazy("Are the figures under %(words)s in our unit?"), _YES_OR_NO),
    Aspect.VOLUME_UNIT: (gettext_lazy("Are the volumes under %(words)s in MWh?"), _YES_OR_NO),
    Aspect.KIND: (
        gettext_lazy("Are the figures under %(words)s settlement prices, trades or index values?"),
        _YES_OR_NO,
    ),
    Aspect.SERIES: (gettext_lazy("Is %(words)s the chosen index?"), _YES_OR_NO),
    Aspect.STATUS: (
        gettext_lazy("What does the status %(words)s mean?"),
        {
            DONE: gettext_lazy("the row stands"),
            CANCELLED: gettext_lazy("it was cancelled"),
            OTHER: gettext_lazy("neither, leave those rows out"),
        },
    ),
    Aspect.ZONE: (
        gettext_lazy("Which time zone is %(words)s?"),
        {
            zone: zone
            for zone in (VIENNA, "UTC", "Europe/London", "Europe/Athens", "America/New_York")
        },
    ),
    DATE_ORDER: (
        gettext_lazy("What comes first in a date such as 03/04/2026?"),
        {"dmy": gettext_lazy("day first"), "mdy": gettext_lazy("month first")},
    ),
    DECIMAL_MARK: (
        gettext_lazy("Which is the decimal mark in volumes?"),
        {"point": gettext_lazy("point"), "comma": gettext_lazy("comma")},
    ),
    SEEN: (gettext_lazy("Can %(words)s be passed over?"), {"yes": gettext_lazy("yes")}),
}


class Question(NamedTuple):
    topic: str
    subject: str = ""

    @property
    def key(self) -> "Question":
        return Question(
            str(self.topic), " ".join(self.subject.casefold().replace("_", " ").split())
        )

    def __str__(self) -> str:
        return str(TOPICS[self.topic][0]) % {"words": quoted(self.subject)}

    def label(self, value: str) -> str:
        return str(TOPICS[self.topic][1].get(value, value))

    def choices(self, series: Iterable[str]) -> Choices:
        return {slug: slug for slug in series} if self.topic == INDEX else TOPICS[self.topic][1]


class Given(NamedTuple):
    """An answer that comes with an import. Without a shape, it is for each table that asks."""

    topic: str
    subject: str
    value: str
    shape: str = ""

    def check(self, series: Iterable[str]) -> None:
        is_topic = self.topic in TOPICS
        choices = Question(self.topic).choices(series) if is_topic else TOPICS
        if not is_topic or self.value not in choices:
            cause = _("is not one of %(choices)s") % {"choices": ", ".join(choices)}
            raise Refusal(f"{quoted(self.value if is_topic else self.topic)} {cause}.")


# By shape, and by the key of the question.
Profiles = Mapping[str, Mapping[Question, str]]


def shape_of(headings: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(headings).encode(errors="replace")).hexdigest()[:32]


class Answers:
    """Those for one shape. It notes which of them were needed, and which are missing."""

    def __init__(self, shape: str, profiles: Profiles, given: Sequence[Given]) -> None:
        self.shape = shape
        self.given = {
            Question(topic, subject).key: value
            for topic, subject, value, for_shape in given
            if for_shape in ("", shape)
        }
        self._known = {**profiles.get(shape, {}), **self.given}
        self.used: dict[Question, str] = {}
        self.open: dict[Question, None] = {}

    def get(self, topic: str, subject: str = "") -> str:
        question = Question(topic, subject)
        if value := self._known.get(question.key, ""):
            self.used[question] = value
        return value

    def ask(self, topic: str, subject: str = "") -> str:
        if not (value := self.get(topic, subject)):
            self.open[Question(topic, subject)] = None
        return value
