"""The records of a staged import as they were understood, with odd figures flagged."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices import decisions
from indices.intake.rules import frequency_of
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.publishing import differences
from indices.publishing.differences import percent, shown
from indices.templatetags.figures import figure, price
from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.decimals import plain, rounded
from marketdata.errors import printable
from marketdata.facts import Fact
from marketdata.importing import suspects
from marketdata.importing.staging import Stage
from marketdata.snapshot import Snapshot
from marketdata.storage import bulk

LARGE_MOVE = Decimal("0.15")
FACTOR = 2
# Of each kind of record: so many flagged ones, so many changed ones and so many new ones.
MOST_ROWS = 20
# A record before and after. None where it does not count.
Pair = tuple[Fact | None, Fact | None]


class Row(NamedTuple):
    what: str
    details: str = ""
    old: str = ""
    new: str = ""
    change: str = ""
    flag: str = ""


def as_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for what, details, old, new, change, flag in rows:
        figures = " → ".join(filter(None, [old, new]))
        if change:
            figures += f" ({change})"
        told = "; ".join(filter(None, [figures, details]))
        line = f"{what}: {told}" if told else what
        yield printable(f"{line} ! {flag}" if flag else line)


def understood(stage: Stage, before: Snapshot) -> list[Row]:
    """Flagged rows come first, so that a long file cannot hide them."""
    days: dict[str, set[date]] = defaultdict(set)
    for span in stage.import_.spans:
        days[span.kind].update(vienna.days(span.first, span.last))
    rows, flagged, unlisted = [], 0, 0
    for kind in bulk.record_models():
        earlier = _earlier_figures(stage.snapshot)
        groups: list[list[Pair]] = [[], [], []]
        odd, changed, new = groups
        for old, fact in _differing(kind, sorted(days[kind.__name__]), before, stage.snapshot):
            is_odd = fact is not None and _is_odd(old, fact, earlier)
            group = odd if is_odd else changed if old else new
            flagged += is_odd
            if len(group) < MOST_ROWS:
                group.append((old, fact))
            else:
                unlisted += 1
        for group in groups:
            rows += [row for pair in group for row in _rows(*pair, earlier, before)]
    if flagged := max(flagged, sum(bool(row.flag) for row in rows)):
        text = ngettext(
            "%(count)s figure moves by 15 %% or more. Check it before you go on.",
            "%(count)s figures move by 15 %% or more. Check them before you go on.",
            flagged,
        )
        stage.report.warn(text % {"count": flagged})
    rows.sort(key=lambda row: not row.flag)
    if unlisted:
        rows.append(Row(_("… and %(count)s more.") % {"count": unlisted}))
    return rows


def _differing(
    kind: type[Fact], days: list[date], before: Snapshot, after: Snapshot
) -> Iterator[Pair]:
    for day in days:
        old, new = before.on(kind, day), after.on(kind, day)
        yield from ((old.get(key), fact) for key, fact in new.items() if old.get(key) != fact)
        yield from ((fact, None) for key, fact in old.items() if key not in new)


# Given a record, the figure that went before it.
Earlier = Callable[[Fact], Decimal | None]


def _earlier_figures(snapshot: Snapshot) -> Earlier:
    calendar = snapshot.calendar(Market.FUTURES)

    @cache
    def median_before(delivery: date) -> Decimal | None:
        # A Monday's delivery follows the weekend's, which starts up to four days earlier.
        for back in range(1, 5):
            trades = snapshot.on(facts.Trade, delivery - back * vienna.DAY).values()
            if prices := [each.price for each in trades if each.price and not each.cancelled]:
                return statistics.median_low(prices)
        return None

    def earlier(fact: Fact) -> Decimal | None:
        if isinstance(fact, facts.Trade):
            return median_before(fact.delivery_start)
        if isinstance(fact, facts.Settlement):
            day = calendar.previous_open(fact.trading_day)
            return suspects.figure(snapshot.on(facts.Settlement, day).get((day, fact.contract)))
        if isinstance(fact, facts.OfficialValue):
            period = frequency_of(fact.series).containing(fact.period_start) - 1
            return suspects.figure(snapshot.official(fact.series, period.start))
        return None

    return earlier


def _is_large(old: Any, new: Any) -> bool:
    return old is not None and new is not None and 0 != abs(new - old) >= LARGE_MOVE * abs(old)


def _is_odd(old: Fact | None, fact: Fact, earlier: Earlier) -> bool:
    was, now = suspects.figure(old), suspects.figure(fact)
    return was != now and (_is_large(was, now) or _is_large(earlier(fact), now))


def _rows(old: Fact | None, fact: Fact | None, earlier: Earlier, before: Snapshot) -> list[Row]:
    was, now = suspects.figure(old), suspects.figure(fact)
    if fact is None:
        assert old is not None
        return [Row(differences.title(old), _("no longer counts"), _figure(was))]
    main = suspects.FIGURE.get(type(fact), "")
    changes = (str(each) for name, each in differences.fields(old, fact).items() if name != main)
    details = ", ".join(changes) if old else differences.content(fact, without=main)
    if old and isinstance(fact, facts.CalendarDay):
        details = f"{differences.content(old)} → {differences.content(fact)}"
    row = Row(differences.title(fact), details, new=_figure(now))
    if old and was != now:
        row = row._replace(old=_figure(was), change=percent(was, now))
    if _is_odd(old, fact, earlier):
        row = row._replace(flag=_price_flag(was, earlier(fact), fact))
    return [row, *map(_parameter_row, _parameters(fact, before))]


def _figure(number: Decimal | None) -> str:
    return "" if number is None else price(plain(number))


def _price_flag(stored: Decimal | None, earlier: Decimal | None, fact: Fact) -> str:
    now = suspects.figure(fact)
    if _is_large(stored, now):
        text, base = _("%(change)s against the stored price"), stored
    elif isinstance(fact, facts.OfficialValue):
        text, base = _("%(change)s against the period before (%(price)s)"), earlier
    else:
        text, base = _("%(change)s against the day before (%(price)s)"), earlier
    return text % {"change": percent(base, now) or _figure(now), "price": _figure(base)}


def _parameters(fact: Fact, before: Snapshot) -> list[differences.Field]:
    """What a methodology version or an emission factor changes against the one in force."""
    if isinstance(fact, decisions.Amendment):
        in_force = Rulebook(catalogue.get(fact.index), before).in_force(fact.effective_date)
        return differences.changed_parameters(in_force.parameters, differences.parameters_of(fact))
    if isinstance(fact, facts.EmissionFactor) and (last := before.factor(fact.published_on)):
        return [
            differences.Field(
                f"{_('Emission factor')} (t CO₂/MWh)", last.t_co2_per_mwh, fact.t_co2_per_mwh
            )
        ]
    return []


def _parameter_row(field: differences.Field) -> Row:
    label, old, new = field
    row = Row(label, "", shown(old), shown(new), percent(old, new))
    if not row.change or not _is_large(old, new):
        return row
    low, high = sorted([Decimal(old), Decimal(new)])
    if low > 0 and high >= FACTOR * low:
        factor = figure(plain(rounded(high / low, 1)))
        return row._replace(flag=_("changes by a factor of %(factor)s") % {"factor": factor})
    return row._replace(flag=_("%(change)s against the one in force") % {"change": row.change})
