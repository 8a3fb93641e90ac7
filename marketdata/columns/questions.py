"""What a person can be asked about a table, and what they have answered."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from marketdata import facts
from marketdata.columns.vocabulary import CANCELLED, DONE, ETS2, GAS, OTHER, OURS, VIENNA, Aspect
from marketdata.errors import Refusal, quoted

COLUMN, INDEX, DATE_ORDER, DECIMAL_MARK = "column", "index", "date-order", "decimal-mark"
HOLDS, HEADER_ROW, VALUE, CELL = "holds", "header-row", "value", "cell"
# What a file without such a column has in all its rows.
TRADING_DAY, CONTRACT, PRODUCT, PUBLISHER = "trading-day", "contract", "product", "publisher"
# How trades get what their table has no column for.
TRADE_ID, BY_TIME, DELIVERY_DAY, BY_PRODUCT = "trade-id", "time", "delivery-day", "product"
# Unread text that a person has seen.
SEEN = "seen"
# Whether a line that names another market is about the table at all.
LINE, REMARK, STATEMENT = "line", "remark", "statement"
IGNORE, SIDE, NOTHING, IN_TITLE = "ignore", "side", "nothing", "title"
KEEP, SKIP, CANCEL = "keep", "skip", "cancel"
LONGEST_ANSWER = 200

Choices = Mapping[str, StrOrPromise]
ROLES: Choices = {
    SIDE: gettext_lazy("a side column"),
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
    "term": gettext_lazy("month, quarter, season or year"),
    "period": gettext_lazy("period of an index value"),
    "index": gettext_lazy("name of the index"),
    "status": gettext_lazy("status, in words"),
    "cancelled": gettext_lazy("yes if cancelled"),
    "valid": gettext_lazy("yes if it stands"),
    "in_house": gettext_lazy("yes if in-house"),
    "market": gettext_lazy("market"),
    "unit": gettext_lazy("unit"),
    "volume_unit": gettext_lazy("unit of the volume"),
    "price_type": gettext_lazy("kind of price"),
    "time_zone": gettext_lazy("time zone"),
    "published_on": gettext_lazy("publication date of a factor"),
    "t_co2_per_tj": gettext_lazy("emission factor in t CO₂/TJ"),
    "net_to_gross": gettext_lazy("ratio of net to gross"),
    "source": gettext_lazy("publisher of a factor"),
}
CONTENTS: Choices = {
    "prices": gettext_lazy("settlement prices"),
    "trades": gettext_lazy("spot trades"),
    "index-values": gettext_lazy("index values"),
    "factors": gettext_lazy("emission factors"),
    NOTHING: gettext_lazy("nothing to import"),
}
ZONES = (VIENNA, "UTC", "UTC+1", "Europe/London", "Europe/Athens", "America/New_York")
_YES_OR_NO: Choices = {OURS: gettext_lazy("yes"), OTHER: gettext_lazy("no, leave those rows out")}
_IN_TITLE: Choices = {IN_TITLE: gettext_lazy("the one in the title")}
# By topic: the question, and its answers. Those about the index are the caller's to give.
TOPICS: dict[str, tuple[StrOrPromise, Choices]] = {
    HOLDS: (gettext_lazy("What does the table hold?"), CONTENTS),
    HEADER_ROW: (gettext_lazy("Which row is the header?"), {"0": gettext_lazy("none")}),
    COLUMN: (gettext_lazy("What is in column %(words)s?"), ROLES),
    INDEX: (gettext_lazy("Which index is this series?"), {}),
    TRADING_DAY: (gettext_lazy("Which trading day are all rows for?"), _IN_TITLE),
    CONTRACT: (gettext_lazy("Which contract are all rows for?"), _IN_TITLE),
    PRODUCT: (
        gettext_lazy("Which product are all trades in?"),
        {product: product for product in facts.PRODUCTS},
    ),
    TRADE_ID: (
        gettext_lazy("Without an ID, what tells one trade from another?"),
        {BY_TIME: gettext_lazy("the time of the trade")},
    ),
    DELIVERY_DAY: (
        gettext_lazy("Without a delivery day, when is a trade delivered?"),
        {BY_PRODUCT: gettext_lazy("DA on the next Exchange Day, WE on the next weekend")},
    ),
    PUBLISHER: (gettext_lazy("Who published these factors?"), {}),
    VALUE: (
        gettext_lazy("What is done with a row that has %(words)s?"),
        {
            KEEP: gettext_lazy("keep the row"),
            SKIP: gettext_lazy("skip the row"),
            CANCEL: gettext_lazy("cancel the row"),
        },
    ),
    CELL: (gettext_lazy("What does %(words)s stand for?"), {SKIP: gettext_lazy("skip the row")}),
    LINE: (
        gettext_lazy("Is the line %(words)s about this table's figures?"),
        {
            STATEMENT: gettext_lazy("yes, leave those rows out"),
            REMARK: gettext_lazy("no, it is a name or a remark"),
        },
    ),
    Aspect.MARKET: (gettext_lazy("Are the figures under %(words)s for the CEGH VTP?"), _YES_OR_NO),
    Aspect.COMMODITY: (
        gettext_lazy("Which market and unit are all rows in?"),
        {
            GAS: gettext_lazy("gas at the CEGH VTP, in EUR/MWh or the index's own unit"),
            ETS2: gettext_lazy("EU ETS2 allowances, in EUR/t"),
        },
    ),
    Aspect.UNIT: (gettext_lazy("Are the figures under %(words)s in our unit?"), _YES_OR_NO),
    Aspect.VOLUME_UNIT: (gettext_lazy("Are the volumes under %(words)s in MWh?"), _YES_OR_NO),
    Aspect.KIND: (
        gettext_lazy("Are the figures under %(words)s settlement prices, trades or index values?"),
        _YES_OR_NO,
    ),
    Aspect.SERIES: (gettext_lazy("Is %(words)s the chosen index?"), _YES_OR_NO),
    Aspect.TERM: (
        gettext_lazy("How long does a delivery of %(words)s last?"),
        {
            "month": gettext_lazy("a month"),
            "quarter": gettext_lazy("a quarter"),
            "season": gettext_lazy("a season"),
            "year": gettext_lazy("a year"),
            OTHER: gettext_lazy("none of these, leave those rows out"),
        },
    ),
    Aspect.STATUS: (
        gettext_lazy("What does the status %(words)s mean?"),
        {
            DONE: gettext_lazy("the row stands"),
            CANCELLED: gettext_lazy("it was cancelled"),
            OTHER: gettext_lazy("neither, leave those rows out"),
        },
    ),
    Aspect.ZONE: (gettext_lazy("Which time zone is %(words)s?"), {zone: zone for zone in ZONES}),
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
# These take any text beside their choices. This is what it stands for.
FREE_TEXT = {
    HEADER_ROW: "NUMBER",
    TRADING_DAY: "DATE",
    CONTRACT: "CONTRACT",
    PUBLISHER: "NAME",
    CELL: "TEXT",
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
        words = quoted(self.subject) if self.subject else _("“all rows”")
        return str(TOPICS[self.topic][0]) % {"words": words}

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
        if self.topic not in TOPICS:
            raise _not_one_of(self.topic, TOPICS)
        if len(self.value) > LONGEST_ANSWER or not (self.subject + self.value).isprintable():
            text = _("An answer must be plain text of at most %(limit)s characters.")
            raise Refusal(text % {"limit": LONGEST_ANSWER})
        if self.topic == HEADER_ROW and not (self.value.isdecimal() and len(self.value) < 4):
            raise Refusal(_("%(text)s is not the number of a row.") % {"text": quoted(self.value)})
        choices = Question(self.topic).choices(series)
        if self.value not in choices and not (self.topic in FREE_TEXT and self.value):
            raise _not_one_of(self.value, choices)


def _not_one_of(text: str, choices: Iterable[str]) -> Refusal:
    cause = _("is not one of %(choices)s") % {"choices": ", ".join(choices)}
    return Refusal(f"{quoted(text)} {cause}.")


# By shape, and by the key of the question. Those under the shape "" are for every table.
Profiles = Mapping[str, Mapping[Question, str]]


def shape_of(headings: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(headings).encode(errors="replace")).hexdigest()[:32]


class Answers:
    """Those for one table. It notes which of them were needed, and which are missing."""

    def __init__(self, shape: str, profiles: Profiles, given: Sequence[Given]) -> None:
        self.shape = shape
        self.given = {
            Question(topic, subject).key: value
            for topic, subject, value, for_shape in given
            if for_shape in ("", shape)
        }
        self.known = {**profiles.get("", {}), **profiles.get(shape, {}), **self.given}
        self.used: dict[Question, str] = {}
        self.open: dict[Question, None] = {}

    def get(self, topic: str, subject: str = "") -> str:
        if not self.known:
            return ""
        question = Question(topic, subject)
        if value := self.known.get(question.key, ""):
            self.used[question] = value
        return value

    def ask(self, topic: str, subject: str = "") -> str:
        if not (value := self.get(topic, subject)):
            self.open[Question(topic, subject)] = None
        return value
