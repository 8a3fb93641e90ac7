"""The carbon term at work, for as long as no published value has one."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22, workings
from indices.methodology.base import Result
from indices.methodology.fq22 import FourQuartersWorking
from indices.projections import prices
from marketdata import contracts, facts
from marketdata.periods import Period

# Round figures that nobody will take for the market's: EUR/MWh and EUR/t.
GAS_PRICE, CARBON_PRICE = Decimal(30), Decimal(60)
# What an Austrian supplier quotes for 2025. It stands in while no factor has been entered.
QUOTED_FACTOR = facts.EmissionFactor(date(2025, 1, 1), Decimal("55.6"), Decimal("0.902"), "")


class CarbonExample(NamedTuple):
    period: Period
    value: Decimal
    working: FourQuartersWorking
    reference_price: Decimal
    factor: facts.EmissionFactor
    gas_price: Decimal = GAS_PRICE
    carbon_price: Decimal = CARBON_PRICE

    @property
    def has_factor_in_force(self) -> bool:
        return self.factor is not QUOTED_FACTOR

    @property
    def carbon_points(self) -> Decimal:
        return self.value - Decimal(self.working["gas_value"])


class _Stated(NamedTuple):
    in_force: facts.EmissionFactor

    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]:
        price = CARBON_PRICE if contracts.is_ets2(contract) else GAS_PRICE
        return prices.constant(contract, price, first, last)

    def factor(self, day: date) -> facts.EmissionFactor:
        return self.in_force


def carbon_example(rulebook: Rulebook, today: date) -> CarbonExample | None:
    """For the first quarter with a carbon term. None if ETS2 is repealed before it starts."""
    parameters = rulebook.in_force(today).parameters
    # The index looks at its own quarter and the three after it.
    period = ETS2_FQ22.frequency.containing(parameters.ets2_start) - 3
    factor = rulebook.snapshot.factor(today) or QUOTED_FACTOR
    result = prices.calculate(rulebook, period, _Stated(factor), parameters)
    if not (isinstance(result, Result) and ETS2_FQ22.carbon_contract(period + 3, parameters)):
        return None
    working = workings.expect(FourQuartersWorking, result.working)
    return CarbonExample(period, result.value, working, parameters.reference_price, factor)
