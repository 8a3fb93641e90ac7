import gc
import os
from datetime import datetime

import pytest
import time_machine
from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.utils import translation
from hypothesis import HealthCheck, settings

from indices import roles
from indices.http import caching
from indices.ledger import history
from marketdata.storage import guards
from tests import services
from tests.installation import *  # noqa: F403 (fixtures)
from tests.market import at
from tests.portal import PASSWORD, Portal

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


# Their files take longest. Started first, they do not leave one worker to finish alone.
SLOW_FOLDERS = "tests/cegh_portal/", "tests/simulation/", "tests/browser/"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than there are cores, since tests with real processes spend much time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish(session):
    # Or each full garbage collection would walk all imported modules and collected tests again.
    gc.freeze()
    gc.set_threshold(10_000)


def pytest_collection_modifyitems(config, items):
    """The run on PostgreSQL repeats only the tests for which the database matters."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: not item.nodeid.startswith(SLOW_FOLDERS))
    if services.ON_POSTGRESQL:
        items[:] = [
            item
            for item in items
            if "db" in item.fixturenames and not item.get_closest_marker("one_database")
        ]


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings):
    if services.ON_POSTGRESQL:
        services.require_postgresql()


@pytest.fixture(autouse=True)
def _forget_caches():
    yield
    caching.store.clear()
    history._kept.clear()
    cache.clear()
    translation.deactivate()


@pytest.fixture
def committing_db(transactional_db):
    """For tests with several connections. The tables can be emptied only without their guards."""
    yield
    guards.remove("default")


@pytest.fixture
def clock():
    """Sets the time, given as Vienna's clocks show it."""
    with time_machine.travel(at("2026-07-23 08:00"), tick=False) as traveller:
        yield lambda when: traveller.move_to(when if isinstance(when, datetime) else at(when))


@pytest.fixture
def portal(db, clock, tmp_path):
    return Portal(clock, tmp_path)


def _staff(name, *groups):
    user = User.objects.create_user(name, f"{name}@example.org", PASSWORD, is_staff=True)
    user.groups.set(Group.objects.filter(name__in=groups))
    return user


@pytest.fixture
def clerk(db):
    return _staff("clerk", roles.DATA_ENTRY)


@pytest.fixture
def approver(db):
    return _staff("approver", roles.APPROVAL)


@pytest.fixture
def operator(db):
    return _staff("operator", roles.DATA_ENTRY, roles.APPROVAL)
