"""The calculator's CSV. A mean and a bill add columns at the end; the first ones never change."""

from collections.abc import Iterator, Sequence

from indices.ledger import catalogue
from indices.ledger.history import Histories
from indices.methodology import FM22, AnyIndex
from indices.tariffs.bill import Check, Line, Reckoning
from indices.tariffs.clause import Clause
from indices.tariffs.clause_terms import default_start
from indices.tariffs.comparison import Readings

COLUMNS = (
    *("period", "index", "index_period", "index_version", "index_value", "base_price_ct_kwh"),
    *("base_value", "markup_ct_kwh", "net_ct_kwh", "gross_ct_kwh", "yearly_cost_eur"),
)
MEAN_COLUMNS = ("compared_value", "missing")
BILL_COLUMNS = (
    *("bill_days", "bill_kwh", "bill_net_eur", "standing_charge_eur", "vat_eur"),
    *("expected_eur", "billed_eur", "difference_eur"),
)


def rows(clause: Clause, index: AnyIndex, reckoning: Reckoning) -> Iterator[Sequence[object]]:
    check = reckoning.check
    lines = {line.period: line for line in check.lines(clause.first.frequency)} if check else {}
    yield COLUMNS + MEAN_COLUMNS * bool(clause.mean) + BILL_COLUMNS * bool(check)
    for step in reckoning.steps:
        entry = step.entry
        row: list[object] = [step.applies, index.slug]
        row += (entry.period, entry.number, entry.value) if entry else [None] * 3
        row += step.base or [None] * 2
        row += clause.markup, step.net, step.gross, step.yearly_cost
        if clause.mean:
            compared = step.ignored or (entry if step.is_adjustment_day else None)
            row += compared and compared.value, " ".join(map(str, step.missing)) or None
        if check:
            row += _of_the_bill(check, lines.get(step.applies))
        yield row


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
