"""What every index must live up to. One that is listed in `INDICES` is tested here by itself."""

import json
import re
from decimal import Decimal
from typing import get_args, get_origin, get_type_hints, is_typeddict

import pytest
from django.template.base import Lexer, TokenType
from django.template.loader import get_template
from jsonschema import Draft202012Validator

from indices import decisions
from indices.api.working_schema import schema_of
from indices.exports import inputs
from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX, FM22, FQ22, INDICES, WSI
from indices.methodology.base import Basis
from indices.models import Version
from indices.publishing import reach
from marketdata import facts
from marketdata.calendars import Calendar
from marketdata.importing.staging import spans_of
from marketdata.snapshot import Snapshot
from tests.indices.methodology.newcomer import LongMean, Obliging, calculations
from tests.market import day

pytestmark = pytest.mark.one_database


class YearToDate(LongMean):
    """Its windows overlap, and start anew each year."""

    def window(self, period, parameters):
        return (period - 1).start.replace(month=1), super().window(period, parameters)[1]


class Seasonal(LongMean):
    """January's window opens before December's."""

    def window(self, period, parameters):
        months = 11 if period.start.month == 1 else 1
        return (period - months).start, super().window(period, parameters)[1]


class Belated(LongMean):
    """It is due half a year after its period, and reads the factor of that time."""

    uses_factor = True

    def calculate(self, period, parameters, calendar, inputs):
        inputs.factor(self.due_date(period, calendar))
        return super().calculate(period, parameters, calendar, inputs)

    def window(self, period, parameters):
        return period.start, (period + 5).end

    def due_date(self, period, calendar):
        return (period + 6).start


REGISTERED = list(INDICES.values())
NEWCOMERS = [LongMean(), YearToDate(), Seasonal(), Belated()]


def name(index):
    return type(index).__name__


def missed(index):
    """The kinds of input of which a change would not have a value that read it assessed again."""
    rulebook, found = Rulebook(index, Snapshot()), set()
    for period, _result, world in calculations(index, rulebook.in_force):
        due_date = index.due_date(period, rulebook.calendar)
        read = [*world.given, decisions.Amendment(due_date, index.slug, "", "", "")]
        for kind in set(map(type, read)):
            # The reach goes by days. Those at the ends matter most; of the rest, a sample will do.
            *earlier, last = sorted({it[0]: it for it in read if type(it) is kind}.values())
            for fact in (*earlier[::20], last):
                _start, reached = reach.affected(spans_of([fact]), rulebook, period.start, period)
                if period not in reached:
                    found.add(kind.__name__)
        for source in map(index.frequency.containing, world.copied):
            if period not in index.dependents(source, rulebook.calendar):
                found.add("a published value")
    return found


def lengthen(portal, months):
    portal.enter(
        decisions.Amendment(day("2020-01-01"), "long", "Longer", json.dumps({"months": months}), "")
    )


class TestReach:
    @pytest.mark.parametrize("index", REGISTERED + NEWCOMERS, ids=name)
    def test_every_input_that_a_value_read_reaches_it(self, db, index):
        assert missed(index) == set()

    def test_so_it_does_once_an_amendment_has_lengthened_the_window(self, portal):
        lengthen(portal, 5)
        assert missed(LongMean()) == set()

    def test_an_index_that_reads_what_it_does_not_declare_is_found_out(self, db):
        class Careless(LongMean):
            def calculate(self, period, parameters, calendar, inputs):
                inputs.factor(period.start)
                inputs.settlements(str(period), (period - 9).start, (period - 9).end)
                return super().calculate(period, parameters, calendar, inputs)

        assert missed(Careless()) == {"EmissionFactor", "Settlement"}

    @pytest.mark.parametrize(
        ("index", "first", "last", "periods"),
        [
            (FM22, "2026-07-01", "2026-07-22", "2026-08 2026-08"),
            (FM22, "2026-07-25", "2026-08-03", "2026-08 2026-09"),
            (FQ22, "2026-09-30", "2026-09-30", "2026-Q4 2026-Q4"),
            (WSI, "2026-07-31", "2026-08-01", "2026-07 2026-08"),
            (LongMean(), "2026-07-22", "2026-07-22", "2026-08 2026-10"),
        ],
    )
    def test_it_is_no_wider_than_the_windows(self, index, first, last, periods):
        found = index.periods_reading(day(first), day(last), Calendar(index.market))
        assert " ".join(map(str, found)) == periods


class TestInThePortal:
    def publish(self, portal, monkeypatch, index):
        """One value, and the prices that it read, by day."""
        monkeypatch.setitem(INDICES, index.slug, index)
        rulebook = Rulebook(index, Snapshot())
        period, world = index.frequency.containing(day("2026-07-01")), Obliging(index.market)
        index.calculate(period, rulebook.methodology(period).parameters, world, world)
        portal.clock(rulebook.schedule(period).late_at)
        portal.enter(*(fact for fact in world.given if not isinstance(fact, facts.CalendarDay)))
        portal.tick()
        priced = sorted(fact for fact in world.given if hasattr(fact, "price"))
        return Version.objects.get(index=index.slug, period_start=period.start), priced

    @pytest.mark.parametrize("index", [*REGISTERED, LongMean()], ids=name)
    def test_a_change_of_the_oldest_or_newest_price_is_proposed(self, portal, monkeypatch, index):
        version, priced = self.publish(portal, monkeypatch, index)
        values = [version.value_text]
        for fact, price in ((priced[0], 40), (priced[-1], 41)):
            portal.enter(fact._replace(price=Decimal(price)))
            portal.tick()
            values.append(portal.proposals()[f"{index.slug} {version.period}"])
        assert len(set(values)) == 3

    def test_so_is_one_in_the_months_that_an_amendment_added(self, portal, monkeypatch):
        lengthen(portal, 5)
        _version, priced = self.publish(portal, monkeypatch, LongMean())
        # February to 22 June has 20 + 22 + 20 + 20 + 16 = 98 Exchange Days: 30 + 9.8 ÷ 98.
        portal.enter(priced[0]._replace(price=Decimal("39.8")))
        portal.tick()
        assert portal.proposals() == {"long 2026-07": "30.100"}

    def test_prices_show_as_counted_whatever_keys_the_working_has(self, portal, monkeypatch):
        version, priced = self.publish(portal, monkeypatch, LongMean())
        assert [row["counted"] for row in inputs.rows(version)] == [True] * len(priced)


def fits(working, schema):
    return Draft202012Validator(schema).is_valid(working)


def undeclared(source, kinds):
    """The paths into a working that a template, with its parent and parts, names in vain."""
    scope, found = {"working": set(kinds)}, []

    def follow(path):
        reached = set()
        for step in path.split("."):
            if reached:
                reached = {each for kind in reached for each in _step(kind, step)}
                if not reached:
                    found.append(path)
                    break
            else:
                reached = scope.get(step, set())
        return reached

    def read(source):
        for token in Lexer(source).tokenize():
            if token.token_type not in (TokenType.VAR, TokenType.BLOCK):
                continue
            if other := re.match(r'(?:extends|include) "(.+?)"', token.contents):
                read(get_template(other[1]).template.source)
            code = re.sub(r"\".*?\"|'.*?'", "", token.contents)
            for loop, alias, path in re.findall(r"(?:for (\w+) in |(\w+)=)?([\w.]+)", code):
                reached = follow(path)
                if loop:
                    scope[loop] = {each for kind in reached for each in _step(kind, "0")}
                elif alias:
                    scope[alias] = reached

    read(source)
    return found


def _step(kind, step):
    if is_typeddict(kind):
        return [hints[step]] if step in (hints := get_type_hints(kind)) else []
    if get_origin(kind) is list:
        return get_args(kind) if step.isdecimal() else []
    return [each for member in get_args(kind) for each in _step(member, step)]


class TestWorking:
    @pytest.mark.parametrize("index", REGISTERED, ids=name)
    def test_each_is_of_a_declared_type_and_each_type_occurs(self, db, index):
        schemas = {kind: schema_of(kind) for kind in index.working_types}
        occurred = set()
        for _period, result, _world in calculations(index, Rulebook(index, Snapshot()).in_force):
            (kind,) = [kind for kind in schemas if fits(result.working, schemas[kind])]
            occurred.add(kind)
        assert occurred == schemas.keys()

    @pytest.mark.parametrize("index", REGISTERED, ids=name)
    def test_its_template_names_only_declared_keys(self, index):
        source = f'{{% extends "indices/{index.slug}.html" %}}'
        assert undeclared(source, index.working_types) == []

    def test_a_mistyped_key_is_found_however_it_is_reached(self):
        source = """
            {% include "parts/exchange_days.html" %}
            {% for quarter in working.quarters %}{{ quarter.months.0.carbon.summ }}{% endfor %}
            {% with factor=working.emission_factor %}{{ factor.day|date }}{% endwith %}"""
        assert undeclared(source, FQ22.working_types) == [
            "quarter.months.0.carbon.summ",
            "factor.day",
        ]
        assert undeclared(source, CEGHIX.working_types)[0] == "working.exchange_days"

    def test_the_apis_schema_describes_every_published_working(self, everything, client):
        schemas = client.get("/api/v1/schema/?format=json").json()["components"]["schemas"]
        versions = Version.objects.all()
        assert {version.basis for version in versions} == set(Basis)
        assert [each for each in versions if not fits(each.working, schemas["Working"])] == []
        assert not fits({"trading_day": "2026-07-14"}, schemas["Working"])
