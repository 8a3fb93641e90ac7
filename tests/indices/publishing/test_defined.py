"""A defined index on its way through the ledger."""

import json

import pytest
from django.core.management import CommandError
from django.utils import timezone

from indices import decisions
from indices.exports import inputs
from indices.intake import defining
from indices.ledger import catalogue, history, verification
from indices.models import Definition, OpenPeriod, Version
from indices.publishing import corrections, risks
from marketdata.errors import Refusal
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.snapshot import latest_revision
from marketdata.storage import guards
from tests.defining import define
from tests.market import AUGUST, AUGUST_CORRECTED, OFFICIAL, TENTH, curve, day

SEPTEMBER = curve("2026-08-03", "2026-08-21", {"2026-09": 40})


def amend(portal, index, effective_date, **changes):
    parameters = index.changed_parameters(index.methodologies[0].parameters, changes)
    stored = json.dumps(parameters.to_json())
    portal.enter(decisions.Amendment(day(effective_date), index.slug, "Second", stored, "Why."))
    portal.tick()


def vpi(**values):
    return OFFICIAL + "".join(f"vpi2020,2026-{name[1:]},{values[name]}\n" for name in values)


def verified(portal):
    return f"{Version.objects.count()} versions verified" in portal.command("verify_ledger")


class TestFutures:
    def test_its_history_is_published_corrected_and_replayed(self, portal):
        portal.publish(AUGUST)
        before = latest_revision()
        define("oegpi-month")
        assert portal.tick().published == ["oegpi-month 2026-08 38.45 EUR/MWh (calculated)"]
        assert list(catalogue.all_indices())[4:] == ["wsi", "oegpi-month"]
        assert "oegpi-month" not in catalogue.all_indices(before)

        portal.publish(AUGUST_CORRECTED)
        assert portal.proposals()["oegpi-month 2026-08"] == "39.450"
        portal.approve()
        assert "2026-08-31,39.45,EUR/MWh,2," in portal.command("export_index", "oegpi-month")
        assert verified(portal)

    def test_it_awaits_nothing_before_its_first_complete_period(self, portal):
        define("oegpi-month")
        define("oegpi-month", slug="strict", first_period="2026-07")
        define("oegpi-month", slug="later", first_period="2026-10")
        portal.clock("2026-09-23 10:00")
        portal.publish(AUGUST.replace(TENTH, ""), SEPTEMBER)
        waits = {
            slug: [str(wait.first) for wait in portal.status(slug).waits]
            for slug in ("oegpi-month", "strict", "later")
        }
        assert waits == {
            "oegpi-month": ["2026-10"],
            "strict": ["2026-07", "2026-08", "2026-10"],
            "later": ["2026-10"],
        }
        assert portal.values("later") == {}

    def test_a_version_changes_its_window_and_due_day_and_another_ends_it(self, portal):
        index = define("oegpi-month")
        portal.publish(AUGUST)
        amend(portal, index, "2026-08-01", last_day=10, places=1)
        portal.clock("2026-08-11 07:59")
        portal.publish(curve("2026-08-03", "2026-08-10", {"2026-09": "40.26"}))
        assert portal.values("oegpi-month") == {"2026-08": "38.45"}
        portal.tick("2026-08-11 08:00")
        assert portal.values("oegpi-month") == {"2026-08": "38.45", "2026-09": "40.3"}

        portal.tick("2026-11-01 08:00")
        assert [str(period) for period in portal.status("oegpi-month").late] == [
            "2026-10",
            "2026-11",
        ]
        amend(portal, index, "2026-11-01", last_period="2026-09")
        status = portal.status("oegpi-month")
        assert (status.late, status.waits, status.has_next) == ([], [], False)
        assert len(portal.values("oegpi-month")) == 2
        assert not portal.proposals()
        assert verified(portal)

    @pytest.mark.one_database
    def test_verification_finds_an_altered_definition(self, portal):
        define("oegpi-month")
        portal.publish(AUGUST)
        guards.remove("default")
        content = Definition.objects.get().content
        Definition.objects.update(content=content.replace('"last_day": 22', '"last_day": 21'))
        assert verification.verify(timezone.now()).faults == [
            "oegpi-month 2026-08 v1: "
            "its definition or a methodology version was altered or is missing"
        ]

    def test_its_inputs_say_for_each_contract_which_days_counted(self, portal):
        define("fm22", contracts=[{"term": "month", "ahead": ahead} for ahead in (0, 1)])
        second = curve("2026-07-01", "2026-07-22", {"2026-09": 30})
        portal.publish(AUGUST.replace(TENTH, TENTH.replace("720", "0")), second)
        rows = inputs.rows(Version.objects.get(index="fm22-copy"))
        assert [
            (str(row["trading_day"]), row["contract"]) for row in rows if not row["counted"]
        ] == [("2026-07-10", "2026-08")]

    def test_a_slug_may_look_like_a_market_or_a_day(self, portal):
        define("oegpi-month", slug="futures")
        define("oegpi-month", slug="2026-08-01")
        portal.publish(OFFICIAL + "futures,2026-06,30.125\n2026-08-01,2026-06,31\n", adopt=True)
        assert portal.values("futures") == {"2026-06": "30.13"}
        assert portal.values("fm22") == {}
        assert not OpenPeriod.objects.filter(index="fm22").exists()
        assert verified(portal)


class TestImported:
    def test_its_values_go_out_as_they_come_and_nothing_is_awaited(self, portal, clerk):
        define("vpi2020")
        portal.publish(OFFICIAL + "vpi2020,1950-01,5.04\nvpi2020,Mai 1975,30\n", user=clerk)
        portal.publish(vpi(m05=130, m09="131.2"), feed=True)
        assert portal.values("vpi2020") == {
            "1950-01": "5.0",
            "1975-05": "30.0",
            "2026-05": "130.0",
            "2026-09": "131.2",
        }
        assert set(portal.bases("vpi2020").values()) == {"official"}
        portal.tick("2027-06-01 12:00")
        status = portal.status("vpi2020")
        assert (status.late, status.waits, status.has_next) == ([], [], False)
        assert not OpenPeriod.objects.exists()
        assert not risks.at_risk(timezone.now())
        assert verified(portal)
        with pytest.raises(Refusal, match="before the year 1950"):
            portal.load(OFFICIAL + "vpi2020,1949-12,5\n")

    @pytest.mark.parametrize(
        ("frequency", "typed", "period"),
        [
            ("year", "1999", "1999"),
            ("year", "Cal 27", "2027"),
            ("season", "Winter 2025/26", "2025-WIN"),
        ],
    )
    def test_seasons_and_years(self, portal, frequency, typed, period):
        define("vpi2020", frequency=frequency)
        portal.publish(OFFICIAL + f"vpi2020,{typed},99\n")
        assert portal.values("vpi2020") == {period: "99.0"}

    @pytest.mark.parametrize(
        "content",
        [
            "Monat;Wert\nJänner 1986;61,5\nFebruar 1986;61,7\n",
            "01.01.1986;61,5\n01.02.1986;61,7\n",
            "period,value\n1986-01,61.5\n1986-02,61.7\n",
        ],
    )
    def test_a_bare_series_of_the_last_century_and_its_own_download(self, portal, content):
        define("vpi2020")
        portal.publish(content, index="vpi2020")
        assert portal.values("vpi2020") == {"1986-01": "61.5", "1986-02": "61.7"}
        download = portal.command("export_index", "vpi2020")
        assert portal.load(download, index="vpi2020").import_ is None

    def test_its_long_past_does_not_hide_a_price_with_a_mistyped_year(self, portal):
        define("vpi2020")
        portal.publish(AUGUST)
        portal.publish(OFFICIAL + "vpi2020,1975-05,30\n")
        report = portal.load(curve("2016-07-11", "2016-07-11", {"2016-08": 30}))
        assert "over a year before all other data" in " ".join(report.warnings)

    def test_only_what_was_provisional_before_the_delivery_is_revised_unasked(self, portal):
        define("vpi2020")
        portal.publish(vpi(m04=130, m05=131))
        assert list(map(str, history.histories()["vpi2020"].provisional)) == ["2026-05"]
        report = portal.load(vpi(m04="130.1", m05="131.1", m06=132), dry_run=True)
        assert "would be revised to 131.1 without approval" in " ".join(report.effects)

        portal.publish(vpi(m04="130.1", m05="131.1", m06=132))
        assert portal.values("vpi2020") == {
            "2026-04": "130.0",
            "2026-05": "131.1",
            "2026-06": "132.0",
        }
        assert portal.proposals() == {"vpi2020 2026-04": "130.100"}
        assert Version.objects.get(number=2).reason == "The source revised a provisional value."
        assert list(map(str, history.histories()["vpi2020"].provisional)) == ["2026-06"]
        assert verified(portal)

    def test_two_deliveries_between_ticks_are_judged_one_by_one(self, portal):
        define("vpi2020")
        portal.publish(vpi(m05=131))
        portal.load(vpi(m06=132))
        portal.publish(vpi(m05="131.1"))
        assert portal.proposals() == {"vpi2020 2026-05": "131.100"}

    def test_taking_a_delivery_back_is_no_revision(self, portal):
        define("vpi2020")
        first = portal.publish(vpi(m05=131))
        second = portal.publish(vpi(m05="131.1"))
        portal.retract(second.import_)
        portal.tick()
        assert portal.proposals() == {"vpi2020 2026-05": "131.000"}
        portal.retract(first.import_)
        portal.tick()
        portal.approve()
        assert portal.values("vpi2020") == {}
        assert verified(portal)

    def test_with_four_eyes_a_revision_waits_and_the_definer_cannot_sign_alone(
        self, portal, settings, approver, operator
    ):
        settings.CEGH_FOUR_EYES = True
        define("vpi2020", user=operator)
        portal.publish(vpi(m05=131))
        with pytest.raises(corrections.AwaitsSecondSignature):
            portal.approve(user=operator)
        portal.approve(user=approver)
        portal.publish(vpi(m05="131.1"))
        assert portal.proposals() == {"vpi2020 2026-05": "131.100"}


class TestDefining:
    def test_it_takes_an_approver_and_a_free_slug_and_a_refusal_stores_nothing(
        self, portal, clerk, approver
    ):
        portal.command("define_index", "--template", "vpi2020", "--user", "approver")
        bad = portal.file('slug = "x"\nname = "X"\nkind = "imported"\nfrequency = "week"\n')
        ceghedi = portal.file(
            bad.read_text().replace('"x"', '"ceghedi"').replace("week", 'year"\nunit = "%')
        )
        for arguments, cause in [
            (["--template", "vpi2015", "--user", "clerk"], "Only an approver"),
            (["--template", "vpi2020"], "slug: “vpi2020” is in use"),
            (["--template", "vpi"], "There is no template"),
            ([bad], "frequency: 'week' is not one of"),
            ([ceghedi], "slug: “ceghedi” is in use"),
            ([portal.file("slug = ")], "is not valid TOML"),
            ([portal.file(b"\xff\xfe")], "is not text in UTF-8"),
            ([portal.folder / "none.toml"], "No such file"),
            ([], "either a file or --template"),
        ]:
            with pytest.raises(CommandError, match=cause):
                portal.command("define_index", *arguments)
        output = portal.command("define_index", "--template", "oegpi-quarter", "--dry-run")
        assert "Q4 2026: the mean of the settlement prices for Q4 2026 from 1 Jul" in output
        assert "No prices are stored for 2026-Q4." in portal.warnings
        assert [each.batch.user for each in Definition.objects.all()] == [approver]
        assert Import.objects.count() == 1

    def test_a_definition_is_reworded_but_never_taken_back(self, portal):
        index = define("vpi2020")
        portal.publish(vpi(m05=131))
        for target in (Definition.objects.get(), Definition.objects.get().batch):
            with pytest.raises(Refusal, match="cannot be taken back"):
                portal.retract(target)
        author = Author(Import.Origin.MANUAL, timezone.now())
        with pytest.raises(Refusal, match="unit: There is no such field"):
            defining.reword(index, {"unit": "%"}, author)
        defining.reword(index, {"name": "Consumer prices"}, author)
        assert catalogue.consumer_price_index().name == "Consumer prices"
        assert history.histories()["vpi2020"].current[0].index.name == "Consumer prices"
        assert not portal.tick().published
        assert verified(portal)
