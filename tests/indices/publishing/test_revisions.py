"""Only a value that visitors saw marked as provisional is revised without approval."""

import pytest
from django.utils import timezone

from indices.models import Event
from tests.defining import define
from tests.indices.publishing.test_defined import amend, vpi

pytestmark = pytest.mark.one_database


def test_withdrawing_the_next_month_does_not_make_a_final_value_provisional(portal):
    define("vpi2020")
    portal.publish(vpi(m05=131))
    portal.retract(portal.publish(vpi(m06=132)).import_)
    portal.publish(vpi(m05=113))
    assert portal.values("vpi2020") == {"2026-05": "131.0", "2026-06": "132.0"}
    assert portal.proposals()["vpi2020 2026-05"] == "113.000"


def test_a_mistyped_month_that_was_retracted_does_not_stop_later_revisions(portal):
    define("vpi2020")
    portal.retract(portal.publish(vpi(m12=131)).import_)
    portal.tick()
    portal.approve()
    portal.publish(vpi(m05=131))
    portal.publish(vpi(m05="131.1"))
    assert portal.values("vpi2020") == {"2026-05": "131.1"}


def test_a_version_with_fewer_provisional_values_makes_older_ones_final(portal):
    index = define("vpi2020", provisional_periods=3)
    amend(portal, index, "2026-06-01", provisional_periods=1)
    portal.publish(vpi(m05=131, m06=132))
    portal.publish(vpi(m05="131.1", m06="132.1"))
    assert portal.values("vpi2020") == {"2026-05": "131.0", "2026-06": "132.1"}
    assert portal.proposals() == {"vpi2020 2026-05": "131.100"}


def test_after_a_restore_another_second_version_may_be_public_already(portal):
    define("vpi2020")
    portal.publish(vpi(m05=131))
    Event.objects.create(kind=Event.Kind.RESTORE, happened_at=timezone.now())
    portal.publish(vpi(m05="131.2"))
    assert portal.values("vpi2020") == {"2026-05": "131.0"}
    assert portal.proposals() == {"vpi2020 2026-05": "131.200"}


def test_after_a_restore_next_months_value_may_be_public_already(portal):
    """The Energy Agency publishes August's value on 23 July."""
    define("oegpi-2019", slug="vpi2020")
    Event.objects.create(kind=Event.Kind.RESTORE, happened_at=timezone.now())
    portal.publish(vpi(m08=131, m09=132))
    assert list(portal.values("vpi2020")) == ["2026-09"]
    assert portal.proposals() == {"vpi2020 2026-08": "131.000"}
