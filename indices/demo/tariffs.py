"""Three made-up tariffs."""

from datetime import date, datetime

from django.contrib.auth.models import User

from indices.ledger import catalogue, history
from indices.models.tariffs import Tariff
from indices.tariffs.book import changes
from marketdata import vienna
from marketdata.periods import Frequency

_SHARED = {"profile": "heating", "consumption": "15000"}


def add_tariffs(now: datetime, approver: User) -> None:
    histories = history.histories()
    followed = [histories[slug].current for slug in ("fm22", "fq22")]
    if Tariff.objects.exists() or not all(followed):
        return
    first_day = max(
        date(vienna.day_of(now).year - 2, 1, 1),
        *(values[0].start for values in followed),
    )
    start = Frequency.MONTH.containing(first_day)
    monthly = {"index": "fm22", "base_price": "3.9", "markup": "1.1", "standing_charge": "36"}
    quarterly = {
        "index": "fq22",
        "base_price": "5.4",
        "every": "3",
        "threshold": "4",
        "threshold_unit": "percent",
        "standing_charge": "42",
    }
    yearly = {
        "index": "fm22",
        "base_price": "6.2",
        "every": "12",
        "guarantee_months": "12",
        "standing_charge": "48",
    }
    consumer_prices = catalogue.consumer_price_index()
    if consumer_prices and histories[consumer_prices.slug].at(start - 3):
        yearly |= {"index2": consumer_prices.slug, "share2": "40", "lag_months2": "3"}
        yearly |= {"standing_index": consumer_prices.slug, "standing_lag_months": "3"}
    else:
        yearly |= {"fixed_share": "40"}
    for slug, name, fields in (
        ("demo-float", "Demo Float", monthly),
        ("demo-quartal", "Demo Quartal", quarterly),
        ("demo-stabil", "Demo Stabil", yearly),
    ):
        terms = changes.draft(name, start, fields | _SHARED | {"base_period": str(start)})
        changes.add_tariff(slug, terms, is_public=True, user=approver, now=now)
