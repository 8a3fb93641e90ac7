"""The single prices and trades in a workbook, with formulas that say which of them count."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from indices.methodology.ceghix import SATURDAY, SpotParameters, counted_trades
from indices.oversight.evidence import formulas
from indices.oversight.evidence.formulas import Sheet, Term
from marketdata import facts, vienna
from marketdata.periods import Period


class PriceSheet:
    """One block of rows for each mean."""

    def __init__(self, book: Any, prices: Sequence[facts.Settlement]) -> None:
        self._sheet = Sheet(book, _("Prices"), [14, 16, 18, 16, 10])
        self._prices = {(row.contract, str(row.trading_day)): row for row in prices}
        self._sheet.line(_("Settlement prices on the Exchange Days of the window"), bold=True)

    def add(self, contract: str, days: Sequence[str], *, traded_only: bool) -> tuple[Term, Term]:
        """Returns the sum of the prices that count, and their number."""
        sheet, prices, counts = self._sheet, [], []
        sheet.headings(_("Trading day"), _("Contract"), _("Price"), _("Volume (MWh)"), _("Counts"))
        for day in days:
            row = self._prices[contract, day]
            prices.append(sheet.line(row.trading_day, contract).number(row.price))
            volume = sheet.number(row.volume).text
            if traded_only:
                # An empty cell is an unknown volume, and such a day counts.
                condition = f"OR(NOT(ISNUMBER({volume})),{volume}>0)"
                counts.append(sheet.formula(formulas.one_if(condition, row.volume != 0)))
            else:
                counts.append(sheet.number(1))
        return formulas.sum_of_products(prices, counts), formulas.total(counts)


def add_trades(
    book: Any, trades: Sequence[facts.Trade], period: Period, parameters: SpotParameters
) -> tuple[Term, Term]:
    """Returns the turnover and the volume of the trades that count."""
    trades = sorted(trades, key=lambda trade: (trade.traded_at, trade.trade_id))
    sheet = Sheet(book, _("Trades"), [34, 14, 10, 12, 14, 12, 12, 14, 14, 14, 10])
    sheet.line(_("Trades of the trading day that deliver on this day"), bold=True)
    opens = sheet.line(_("Window opens")).clock_time(parameters.window_start)
    closes = sheet.line(_("Window closes")).clock_time(parameters.window_end)
    with_in_house = sheet.line(_("In-house deals count")).number(int(parameters.counts_in_house))
    is_weekday = sheet.line(_("Delivery from Monday to Friday")).number(
        int(period.start.weekday() < SATURDAY)
    )
    sheet.headings(
        *(_("Trade"), _("Time in Vienna"), _("Product"), _("Price"), _("Volume (MWh)")),
        *(_("Cancelled"), _("In-house deal"), _("Valid, and inside the window")),
        *(_("Valid weekend trade"), _("Valid day trade")),
    )
    prices, volumes = [], []
    weekend: list[Term] = []
    daily: list[Term] = []
    for trade in trades:
        assert trade.traded_at
        local = trade.traded_at.astimezone(vienna.ZONE)
        at = sheet.line(trade.trade_id).clock_time(local.time())
        product = sheet.text(trade.product)
        prices.append(sheet.number(trade.price))
        volumes.append(sheet.number(trade.volume))
        cancelled = sheet.number(1 if trade.cancelled else 0)
        in_house = sheet.number(1 if trade.in_house else 0)
        as_weekend = [trade._replace(product=facts.WEEKEND_PRODUCT)]
        is_valid = bool(counted_trades(as_weekend, local.date(), period.start, parameters))
        condition = (
            f"AND({at}>={opens},{at}<={closes},{cancelled.text}=0,"
            f"OR({in_house.text}=0,{with_in_house.text}=1))"
        )
        valid = sheet.formula(formulas.one_if(condition, is_valid))
        for column, products in (weekend, [facts.WEEKEND_PRODUCT]), (daily, facts.DAY_PRODUCTS):
            is_among = ",".join(f'{product}="{name}"' for name in sorted(products))
            condition = f"AND({valid.text}=1,OR({is_among}))"
            holds = is_valid and trade.product in products
            column.append(sheet.formula(formulas.one_if(condition, holds)))

    sheet.line()
    weekend_trades = formulas.total(weekend)
    uses_weekend = sheet.line(_("The weekend contract sets the price")).formula(
        formulas.one_if(
            f"OR({weekend_trades.text}>0,{is_weekday.text}=0)",
            weekend_trades.value > 0 or not is_weekday.value,
        )
    )

    def over_those_that_count(*columns: Sequence[Term]) -> Term:
        of_weekend = formulas.sum_of_products(*columns, weekend)
        of_day = formulas.sum_of_products(*columns, daily)
        value: Fraction = of_weekend.value if uses_weekend.value else of_day.value
        return Term(f"IF({uses_weekend.text}=1,{of_weekend.text},{of_day.text})", value)

    return over_those_that_count(prices, volumes), over_those_that_count(volumes)
