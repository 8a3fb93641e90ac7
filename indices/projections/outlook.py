"""ETS2 FQ 22 beside FQ 22 for the coming quarters."""

import dataclasses
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from indices.ledger.history import Entry
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22, FQ22, workings
from indices.methodology.base import Lack, Missing
from indices.methodology.fq22 import FourQuartersWorking
from indices.methodology.futures import percent_of
from indices.projections import prices
from indices.publishing import wording
from marketdata import contracts, facts
from marketdata.decimals import rounded
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

MOST_QUARTERS = 16
QUARTERS_FROM_PUBLISHED = 8
LONGEST_WAIT_YEARS = 10


class Scenario(NamedTuple):
    """What a visitor tries in place of the records."""

    carbon_price: Decimal | None = None
    factor: Decimal | None = None
    start_year: int | None = None


@dataclass(frozen=True)
class Quarter:
    period: Period
    quarters_with_carbon: int
    gas: Decimal | None = None
    carbon: Decimal | None = None
    carbon_eur: Decimal | None = None
    lacks: str = ""
    # What the visitor can supply.
    asks_carbon_price: bool = False
    asks_factor: bool = False

    @property
    def total(self) -> Decimal | None:
        return None if self.gas is None or self.carbon is None else self.gas + self.carbon

    @property
    def carbon_ct(self) -> Decimal | None:
        return None if self.carbon_eur is None else rounded(self.carbon_eur / 10)


@dataclass(frozen=True)
class Outlook:
    quarters: list[Quarter]
    # One of the two says where the gas prices come from.
    prices_on: date | None = None
    published: Entry | None = None


class _TriedFactor(facts.EmissionFactor):
    @property
    def t_co2_per_mwh(self) -> Decimal:
        return self.t_co2_per_tj


class _Tried:
    """The scenario's figures where it has them; else the latest prices, or one flat gas price."""

    def __init__(
        self, snapshot: Snapshot, scenario: Scenario, gas: prices.Projected | Decimal
    ) -> None:
        self.snapshot, self.scenario, self.gas = snapshot, scenario, gas

    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]:
        is_flat = isinstance(self.gas, Decimal)
        if contracts.is_ets2(contract) and (is_flat or self.scenario.carbon_price is not None):
            return prices.constant(contract, self.scenario.carbon_price, first, last)
        if isinstance(self.gas, Decimal):
            return prices.constant(contract, self.gas, first, last)
        return self.gas.settlements(contract, first, last)

    def factor(self, day: date) -> facts.EmissionFactor | None:
        if self.scenario.factor is None:
            return self.snapshot.factor(day)
        return _TriedFactor(day, self.scenario.factor, Decimal(1), "")


def at_latest_prices(snapshot: Snapshot, scenario: Scenario, now: datetime) -> Outlook | None:
    """As far as the loaded curve reaches. None without fresh prices."""
    gas, both = (prices.running(Rulebook(index, snapshot), now) for index in (FQ22, ETS2_FQ22))
    prices_on = both.prices_on if both.is_fresh and both.period == gas.period else gas.prices_on
    if not (gas.is_fresh and prices_on):
        return None
    inputs = _Tried(snapshot, scenario, prices.Projected(snapshot, prices_on))
    quarters = []
    for period in gas.period.through(gas.period + MOST_QUARTERS - 1):
        if prices.price_on(snapshot, str(period + 3), prices_on) is None:
            break
        quarters.append(_quarter(period, inputs))
    return Outlook(quarters, prices_on=prices_on)


def from_published(snapshot: Snapshot, scenario: Scenario, latest: Entry, now: datetime) -> Outlook:
    """Gas stays at the latest published FQ 22, so that no price is revealed."""
    rulebook = Rulebook(FQ22, snapshot)
    # By the version's own reference price. A coming quarter may have another.
    price = Fraction(latest.value or 0) * Fraction(latest.parameters.reference_price) / 100
    inputs = _Tried(snapshot, scenario, rounded(price))
    first = prices.running(rulebook, now).period
    quarters = [
        dataclasses.replace(
            _quarter(period, inputs),
            gas=percent_of(price, rulebook.methodology(period).parameters.reference_price),
        )
        for period in first.through(first + QUARTERS_FROM_PUBLISHED - 1)
    ]
    return Outlook(quarters, published=latest)


def _quarter(period: Period, inputs: _Tried) -> Quarter:
    rulebook = Rulebook(ETS2_FQ22, inputs.snapshot)
    parameters = rulebook.methodology(period).parameters
    if year := inputs.scenario.start_year:
        parameters = dataclasses.replace(parameters, ets2_start=date(year, 1, 1))
    count = sum(bool(ETS2_FQ22.carbon_contract(period + ahead, parameters)) for ahead in range(4))
    gas = prices.calculate(Rulebook(FQ22, inputs.snapshot), period, inputs)
    if isinstance(gas, Missing):
        return Quarter(period, count, lacks=wording.describe_needs(gas.needs))
    both = prices.calculate(rulebook, period, inputs, parameters)
    if isinstance(both, Missing):
        # A price that is lacking for a day to come means that the contract has no latest price.
        known_to = date.min if isinstance(inputs.gas, Decimal) else inputs.gas.prices_on
        unpriced = {name for lack, day, name in both.needs if lack is Lack.PRICE and day > known_to}
        factors = [need for need in both.needs if need.lack is Lack.FACTOR]
        holes = [
            need for need in both.needs if need.contract not in unpriced and need not in factors
        ]
        return Quarter(
            period,
            count,
            gas.value,
            lacks=wording.describe_needs(holes),
            asks_carbon_price=bool(unpriced),
            asks_factor=bool(factors),
        )
    steps = workings.expect(FourQuartersWorking, both.working)
    carbon = Fraction(steps["price"]) - Fraction(steps["gas_price"])
    return Quarter(period, count, gas.value, both.value - gas.value, rounded(carbon))


def first_quarter_using(factor: facts.EmissionFactor, rulebook: Rulebook) -> Period | None:
    """None if a later publication takes over before any quarter has carbon in it."""
    first = ETS2_FQ22.frequency.containing(factor.published_on)
    for period in first.through(first + 4 * LONGEST_WAIT_YEARS):
        parameters = rulebook.methodology(period).parameters
        in_force = rulebook.snapshot.factor(ETS2_FQ22.factor_day(period, rulebook.calendar))
        if in_force == factor and any(
            map(contracts.is_ets2, ETS2_FQ22.contracts(period, parameters))
        ):
            return period
    return None
