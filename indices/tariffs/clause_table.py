"""The calculator's CSV. Some terms add columns at the end; the first ones never change."""

from collections.abc import Iterator, Sequence

from indices.ledger import catalogue
from indices.ledger.history import Histories
from indices.methodology import FM22, AnyIndex
from indices.tariffs.bill import Check, Line, Reckoning
from indices.tariffs.clause import Clause
from indices.tariffs.comparison import Readings
from indices.tariffs.contract import default_start

COLUMNS = (
    *("period", "index", "index_period", "index_version", "index_value", "base_price_ct_kwh"),
    *("base_value", "markup_ct_kwh", "net_ct_kwh", "gross_ct_kwh", "yearly_cost_eur"),
)
MEAN_COLUMNS = ("compared_value", "missing")
BILL_COLUMNS = (
    *("bill_days", "bill_kwh", "bill_net_eur", "standing_charge_eur", "vat_eur"),
    *("expected_eur", "billed_eur", "difference_eur"),
)


def rows(
    clause: Clause, index: AnyIndex, reckoning: Reckoning, *, with_basis: bool = False
) -> Iterator[Sequence[object]]:
    check = reckoning.check
    lines = {line.period: line for line in check.lines(clause.first.frequency)} if check else {}
    yield _header(clause, check, with_basis)
    for step in reckoning.steps:
        entry, line = step.entry, lines.get(step.applies)
        row: list[object] = [step.applies, index.slug]
        row += (entry.period, entry.number or None, entry.value) if entry else [None] * 3
        row += step.base or [None] * 2
        row += clause.markup, step.net, step.gross, step.yearly_cost
        if clause.mean:
            compared = step.ignored or (entry if step.is_adjustment_day else None)
            row += compared and compared.value, " ".join(map(str, step.missing)) or None
        if check:
            row += _of_the_bill(check, line)
        if check and _has_levy_or_discount(check):
            row += (check.levy, check.bill.discount) if line else (None, None)
        for position, part in enumerate(clause.parts, 1):
            used = step.blend[position] if step.blend else None
            row.append(part.readings.history.index.slug)
            row += (used.reading.value, used.base_value) if used else (None, None)
        if with_basis:
            row.append(step.basis)
        yield row


def _header(clause: Clause, check: Check | None, with_basis: bool) -> list[str]:
    names = list(COLUMNS)
    if clause.mean:
        names += MEAN_COLUMNS
    if check:
        names += BILL_COLUMNS
    if check and _has_levy_or_discount(check):
        names += "levy_eur", "discount_eur"
    for number, _part in enumerate(clause.parts, 2):
        names += f"index{number}", f"index_value{number}", f"base_value{number}"
    if with_basis:
        names.append("basis")
    return names


def _has_levy_or_discount(check: Check) -> bool:
    of_a_line = any(line.levy_percent for line in check.bill.lines)
    return bool(check.clause.levy_percent or of_a_line or check.bill.discount)


def _of_the_bill(check: Check, line: Line | None) -> Sequence[object]:
    """The step's own part, then the whole bill's figures, which each of its rows repeats."""
    if line is None:
        return [None] * len(BILL_COLUMNS)
    whole = check.standing, check.vat, check.expected, check.bill.billed, check.difference
    return line.days, line.kwh, line.amount, *whole


def example(histories: Histories) -> dict[str, str]:
    """The terms of the file whose address has none."""
    known = [histories[slug] for slug in (FM22.slug, *catalogue.all_indices())]
    past = next((each for each in known if each.current), known[0])
    return {
        "index": past.index.slug,
        "base_price": "4.50",
        "base_period": str(default_start(Readings(past, None))) if past.current else "",
        "markup": "1.20",
        "consumption": "15000",
    }
