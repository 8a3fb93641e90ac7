"""What a number means, by its field and by where it was written."""

from decimal import Decimal

import pytest
from django.utils import translation

from indices.tariffs.clause_fields import ALL_FIELDS, QuantityField, reader
from indices.tariffs.quantities import Spelling
from marketdata.cells import BadCell, clean


def read(name, text, spelling):
    try:
        return f"{reader(name, spelling)(text):f}"
    except BadCell:
        return None


@pytest.mark.parametrize(
    ("name", "text", "address", "english", "german", "file"),
    [
        ("bill_kwh", "834,512", "834512", "834512", "834.512", "834512"),
        ("bill_kwh", "15.000 kWh", *["15000"] * 4),
        ("consumption", "15.000 kWh/Jahr", *["15000"] * 4),
        ("line3_kwh", "1.834,5", *["1834.5"] * 4),
        ("bill_kwh", "1,834.5", "1834.5", "1834.5", None, "1834.5"),
        ("standing_charge", "1.200", "1.2", "1200", "1200", None),
        ("standing_charge", "125,90 €", *["125.9"] * 4),
        ("billed", "€ 125,-", *["125.00"] * 4),
        ("billed", "1,250", "1250.00", "1250.00", "1.25", "1250.00"),
        ("base_price", "5.294 ct/kWh", *["5.294"] * 4),
        ("line1_price", "5,294 Cent", *["5.294"] * 4),
        ("levy_percent", "6 %", *["6"] * 4),
        ("guarantee_months", "12 Monate", *["12"] * 4),
        ("guarantee_months", "1.5", *[None] * 4),
        # Another unit is another number.
        ("base_price", "0,05 €", *[None] * 4),
        ("bill_kwh", "15 MWh", *[None] * 4),
    ],
)
def test_a_number_by_where_it_was_written(name, text, address, english, german, file):
    order = Spelling.ADDRESS, Spelling.ENGLISH, Spelling.GERMAN, Spelling.FILE
    assert [read(name, text, each) for each in order] == [address, english, german, file]


@pytest.mark.parametrize("language", ["en", "de-at"])
def test_every_field_reads_back_what_it_shows_and_sends(language):
    quantities = [each.quantity for each in ALL_FIELDS.values() if isinstance(each, QuantityField)]
    numbers = list(map(Decimal, ["1.2", "1.234", "12", "834.512", "1200", "1234.567", "15000"]))
    with translation.override(language):
        for quantity in set(quantities):
            for number in numbers:
                has_room = -number.as_tuple().exponent <= quantity.unit.places
                if has_room and quantity.low <= number <= quantity.high:
                    shown = clean(quantity.for_the_reader(number))
                    assert quantity.read(shown, Spelling.of_language(language)) == number
                    assert quantity.read(quantity.for_an_address(number)) == number
