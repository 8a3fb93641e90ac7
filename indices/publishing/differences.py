"""Records, and the differences between them, in words."""

import json
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from indices import decisions
from indices.ledger import catalogue
from indices.methodology.parameters import Parameters
from indices.publishing import wording
from indices.templatetags.figures import figure, parameter_value, signed
from marketdata import facts
from marketdata.decimals import plain, rounded
from marketdata.facts import Fact
from marketdata.storage import bulk

# Bookkeeping, or told in words of its own.
_UNTOLD = {"version", "parameters", "content"}


class Field(NamedTuple):
    """One field of a record, or one parameter, before and after."""

    label: str
    old: Any
    new: Any

    def __str__(self) -> str:
        return f"{self.label} {old_to_new(self.old, self.new)}"


def title(fact: Fact) -> str:
    kind = bulk.record_models()[type(fact)]._meta.verbose_name
    return f"{kind} {wording.describe_key(fact)}"


def fields(old: Fact | None, new: Fact) -> dict[str, Field]:
    """What `new` says beside its key, as far as it differs from `old`."""
    model = bulk.record_models()[type(new)]
    pairs = zip(facts.field_names(type(new)), old or [None] * len(new), new, strict=True)
    return {
        name: Field(str(model._meta.get_field(name).verbose_name), was, now)  # type: ignore[union-attr]
        for name, was, now in list(pairs)[model.key_length :]
        if was != now and name not in _UNTOLD and (was is not None or now is not False)
    }


def content(fact: Fact, *, without: str = "") -> str:
    if isinstance(fact, facts.CalendarDay):
        return _("open") if fact.is_open else _("closed")
    said = fields(None, fact).items()
    told = (each for name, each in said if name not in ("held", without))
    return ", ".join(f"{each.label} {shown(each.new)}" for each in told)


def changed_parameters(old: Parameters, new: Parameters) -> list[Field]:
    return [
        Field(_(each.label), was, now)
        for each in new.declared()
        if (was := getattr(old, each.name)) != (now := getattr(new, each.name))
    ]


def parameters_of(amendment: decisions.Amendment) -> Parameters:
    kind: type[Parameters] = catalogue.get(amendment.index).parameter_type
    return kind.from_json(json.loads(amendment.parameters))


def parameters(amendment: decisions.Amendment) -> list[tuple[str, str]]:
    return in_words(parameters_of(amendment))


def in_words(found: Parameters) -> list[tuple[str, str]]:
    return [(_(each.label), shown(getattr(found, each.name))) for each in found.declared()]


def shown(value: Any) -> str:
    if isinstance(value, datetime):
        local = timezone.localtime(value)
        return f"{wording.name(local.date())} {local:%H:%M:%S}"
    if isinstance(value, date):
        return wording.name(value)
    return figure(plain(value)) if isinstance(value, Decimal) else parameter_value(value)


def ratio(old: Any, new: Any) -> Decimal | None:
    """The change as a share of the old number. None unless both are amounts and it has one.

    Whole numbers are days, months and counts: from the 22nd to the 15th is no fall of 31.82 %.
    """
    are_numbers = all(isinstance(each, Decimal) for each in (old, new))
    return Decimal(new - old) / abs(old) if are_numbers and old else None


def percent(old: Any, new: Any) -> str:
    share = ratio(old, new)
    return "" if share is None else f"{signed(rounded(share * 100, 2))} %"


def with_percent(text: str, old: Any, new: Any) -> str:
    return f"{text} ({change})" if (change := percent(old, new)) else text


def old_to_new(old: Any, new: Any) -> str:
    return with_percent(f"{shown(old)} → {shown(new)}", old, new)
