import json
import re
from decimal import Decimal

import pytest
from django.db import transaction

from indices import decisions
from indices.methodology import FM22
from indices.models import Amendment
from marketdata import facts
from marketdata.models import Settlement, Trade
from tests.indices.web.reading import text
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTORS,
    OFFICIAL,
    SETTLEMENTS,
    TRADES,
    curve,
    day,
    trade,
)

PRICES, DEALS = "/admin/marketdata/settlement/", "/admin/marketdata/trade/"
SEPTEMBER = curve("2026-07-09", "2026-07-10", {"2026-09": 40})
A_DAY = (
    TRADES
    + trade("2026-07-21", "2026-07-22", 30, name="good")
    + trade("2026-07-21", "2026-07-22", 31, name="<b>off</b>")
    + trade("2026-07-21", "2026-07-21", 32, name="within", product="WD")
    + trade("2026-07-21", "2026-07-22", 33, volume=1536, name="late").replace("17:00", "23:30")
    + trade("2026-07-17", "2026-07-18", 34, name="weekend", product="WE")
)
CANCELLED = TRADES + trade("2026-07-21", "2026-07-22", 31, name="<b>off</b>", cancelled="true")
pytestmark = pytest.mark.usefixtures("desk")


def listed(client, address, **query):
    return client.get(address, query).context["cl"]


def found(client, address, field, **query):
    return sorted(
        str(getattr(each, field)) for each in listed(client, address, **query).result_list
    )


def states(client, address, **query):
    return [each.state.value for each in listed(client, address, **query).result_list][::-1]


def test_prices_are_filtered_by_day_contract_and_import(portal, client):
    portal.load(AUGUST), portal.load(SEPTEMBER)
    one_day = {"from": "10.07.2026", "to": "10 Jul 2026"}
    assert found(client, PRICES, "contract", **one_day) == ["2026-08", "2026-09"]
    for query in ({"contract": "Sep 26"}, {"import": "#2"}):
        assert found(client, PRICES, "trading_day", **query) == ["2026-07-09", "2026-07-10"]


def test_an_import_has_the_records_that_it_repeated_and_keeps_them_standing(portal, client):
    first = portal.load(AUGUST).import_
    portal.load(curve("2026-07-09", "2026-07-10", {"2026-08": "38.446"}))
    portal.retract(first)
    assert states(client, PRICES, **{"import": "2"}) == ["current"] * 2
    assert states(client, PRICES).count("withdrawn") == 14
    record = Settlement.objects.get(trading_day="2026-07-10")
    assert "Repeated by #2" in text(client.get(f"{PRICES}{record.pk}/change/"))


def test_trades_are_filtered_by_the_vienna_day_and_by_any_day_that_they_deliver(portal, client):
    portal.load(A_DAY + trade("2026-07-22", "2026-07-23", 35).replace("17:00", "00:30"))
    assert found(client, DEALS, "trade_id", **{"from": "2026-07-22"}) == ["1"]
    assert found(client, DEALS, "trade_id", delivery="19.7.2026") == ["weekend"]


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"from": "31.02.2026"}, "from"),
        ({"from": "2026-07-10", "to": "2026-07-09"}, "to"),
        ({"contract": "Month+1"}, "contract"),
        ({"import": "9" * 30}, "import"),
        ({"q": "\0"}, "q"),
    ],
)
def test_a_bad_filter_is_named_and_gives_neither_rows_nor_a_file(portal, client, query, field):
    portal.load(AUGUST)
    page = client.get(f"{PRICES}export/", query, follow=True)
    assert (list(page.context["cl"].form.errors), page.context["cl"].result_count) == ([field], 0)
    assert f'id="id_{field}_error"' in page.text


@pytest.mark.parametrize("language", ["en", "de-at"])
def test_whatever_a_row_prints_finds_it(portal, client, language):
    portal.load(A_DAY)
    client.cookies["django_language"] = language
    row = re.search(r"<tr>.*>late<.*</tr>", client.get(DEALS).text)[0]
    cells = [re.sub("<.*?>", "", cell) for cell in re.findall(r"<t[hd] .*?</t[hd]>", row)]
    start, _name, _product, time, price = cells[:5]
    assert found(client, DEALS, "trade_id", q=start) == ["<b>off</b>", "good", "late"]
    for words in (time, price, " ".join(cells[:6])):
        assert found(client, DEALS, "trade_id", q=words) == ["late"]


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("words", "count"),
    [("2026-07-10", 2), ("Fri 10 July 2026 September 2026", 1), ("Juli 2026", 18), ("nothing", 0)],
)
def test_a_search_takes_days_months_and_contracts(portal, client, words, count):
    portal.load(AUGUST, SEPTEMBER)
    assert listed(client, PRICES, q=words).result_count == count


@pytest.mark.one_database
def test_imports_and_published_values_are_searched_by_printed_dates_too(portal, client):
    portal.publish(AUGUST)
    for address in ("/admin/marketdata/import/", "/admin/indices/version/"):
        counts = [listed(client, address, q=f"{n} Jul 2026").result_count for n in (22, 23)]
        assert counts == [0, 1]


@pytest.mark.one_database
def test_a_record_is_superseded_only_by_one_that_replaces_what_it_says(portal, client):
    on = day("2026-07-10")
    portal.enter(facts.Settlement(on, "2026-08", Decimal(30)))
    portal.enter(facts.Settlement(on, "2026-08", None, Decimal(720)))
    assert states(client, PRICES) == ["current", "current"]
    portal.enter(facts.Settlement(on, "2026-08", Decimal(31)))
    assert states(client, PRICES) == ["superseded", "current", "current"]
    portal.retract(Settlement.objects.last())
    assert states(client, PRICES) == ["current", "current", "voided"]


@pytest.mark.one_database
def test_a_cancelled_trade_looks_cancelled_in_each_of_its_records(portal, client):
    portal.load(A_DAY), portal.load(CANCELLED)
    assert states(client, DEALS, q="off") == ["cancelled"] * 2
    first = Trade.objects.filter(trade_id="<b>off</b>").first()
    for address in (DEALS, f"{DEALS}{first.pk}/change/"):
        assert 'is-cancelled">cancelled<' in client.get(address).text
        assert "<b>off" not in client.get(address).text


@pytest.mark.one_database
def test_a_contracts_chart_has_the_prices_that_stand_and_breaks_at_a_hole(portal, client):
    portal.load(AUGUST, SEPTEMBER), portal.load(AUGUST_CORRECTED)
    portal.retract(Settlement.objects.get(trading_day="2026-07-15"))
    (line,) = listed(client, PRICES, contract="2026-08").figure["data"]
    prices = dict(zip(line["x"], line["y"], strict=True))
    assert (prices["2026-07-09"], prices["2026-07-10"]) == (38.446, 54.446)
    assert [x[:10] for x in prices if prices[x] is None] == ["2026-07-14", "2026-07-22"]


@pytest.mark.one_database
def test_a_days_chart_shows_the_window_and_which_trades_count(portal, client):
    portal.load(A_DAY), portal.load(CANCELLED)
    figure = listed(client, DEALS, **{"from": "2026-07-21", "to": "2026-07-21"}).figure
    assert {each["name"]: sorted(each["y"]) for each in figure["data"]} == {
        "counts for CEGHIX": [30],
        "cancelled": [31],
        "does not count": [32, 33],
    }
    (window,) = figure["layout"]["shapes"]
    assert (window["x0"], window["x1"]) == ("2026-07-21 07:45:00", "2026-07-21 18:00:00")


def exported(client, address, **query):
    return b"".join(client.get(address, query).streaming_content)


def test_an_export_has_the_filtered_records_as_they_stand(portal, client):
    portal.load(AUGUST, SEPTEMBER), portal.load(AUGUST_CORRECTED)
    portal.retract(Settlement.objects.get(trading_day="2026-07-09", contract="2026-09"))
    portal.load(SETTLEMENTS + "2026-07-10,2026-10,1,\n")
    portal.enter(facts.Settlement(day("2026-07-10"), "2026-11", Decimal(900), held=True))
    query = {"from": "2026-07-09", "to": "2026-07-10"}
    assert exported(client, f"{PRICES}export/", **query).decode().splitlines() == [
        "trading_day,contract,settlement_price,volume_mwh",
        "2026-07-09,2026-08,38.446,720",
        "2026-07-10,2026-08,54.446,720",
        "2026-07-10,2026-09,40,720",
        "2026-07-10,2026-10,1,",
    ]


AWKWARD = {
    facts.Settlement: SETTLEMENTS
    + "2026-01-05,2026-Q2,1.234,0\n2026-07-10,2026-WIN,-0.5,\n2026-07-10,ETS2-2028-12,99,1200\n",
    facts.Trade: TRADES
    + trade("2026-07-21", "2026-07-22", "1.234", "1.2340", name="=1+1")
    + trade("2026-07-17", "2026-07-18", 34, name='"a;b,""c"""', product="WE", cancelled="true")
    + "7,2025-10-26T02:30:00.123456+01:00,WD,2025-10-25,,-3,1000,false\n",
    facts.OfficialValue: OFFICIAL + "fq22,2026-Q2,124.932\nceghedi,2026-01-02,30\nwsi,2026-03,7\n",
    facts.EmissionFactor: FACTORS + '2025-12-15,55.612,0.9023456789,"@Zollamt; Österreich, 1"\n',
}


@pytest.mark.one_database
@pytest.mark.parametrize("dialect", ["", "excel/"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_an_export_reads_back_into_an_empty_portal_and_runs_no_formula(
    portal, client, kind, dialect
):
    with transaction.atomic():
        portal.load(AWKWARD[kind])
        stored = portal.facts(kind)
        file = exported(client, f"/admin/marketdata/{kind.__name__.lower()}/export/{dialect}")
        transaction.set_rollback(True)
    portal.load(file)
    assert (portal.facts(kind), len(stored)) == (stored, AWKWARD[kind].count("\n") - 1)
    assert not re.search(rb'(?m)(^|[,;])"?[=@]', file)


@pytest.mark.one_database
def test_an_export_takes_the_right_to_see_the_list(client, operator):
    operator.groups.clear()
    assert client.get(f"{PRICES}export/").status_code == 403


@pytest.mark.one_database
def test_an_approver_who_enters_nothing_may_correct_or_void_only_what_is_held(
    portal, client, approver
):
    portal.enter(
        facts.Settlement(day("2026-07-09"), "2026-08", Decimal(30)),
        facts.Settlement(day("2026-07-10"), "2026-08", Decimal(900), held=True),
    )
    client.force_login(approver)
    for record, status in zip(Settlement.objects.order_by("price"), (403, 200), strict=True):
        for address in (f"{PRICES}add/?mend={record.pk}", f"{PRICES}{record.pk}/void/"):
            assert client.get(address).status_code == status


@pytest.mark.one_database
def test_a_methodology_version_reads_in_words(portal, client):
    parameters = json.dumps(FM22.methodologies[-1].parameters.to_json())
    portal.enter(decisions.Amendment(day("2027-01-01"), "fm22", "New", parameters, ""))
    assert listed(client, "/admin/indices/amendment/", q="FM 22").result_count == 1
    page = text(client.get(f"/admin/indices/amendment/{Amendment.objects.get().pk}/change/"))
    assert ("19.223" in page, "{" in page) == (True, False)
