"""The real portal, told what the model is told."""

import json
import shutil
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from unittest import mock

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.test import override_settings
from django.utils import timezone

from cegh_portal.ops import backups
from indices import decisions, roles
from indices.intake import importer
from indices.ledger import catalogue
from indices.models import Version
from indices.publishing import corrections, four_eyes
from indices.publishing.assessment import Assessor
from marketdata import facts
from marketdata.columns.base import Options
from marketdata.importing import entries, record_history
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.snapshot import Snapshot
from marketdata.storage.bulk import record_models
from marketdata.storage.source_files import Source
from tests.defining import define
from tests.market import FACTORS, OFFICIAL, SETTLEMENTS, TRADES
from tests.simulation.formulas import DEFINITIONS
from tests.simulation.records import APPROVERS, CLERKS, SHELL
from tests.simulation.statements import FEED

WRITES = ("INSERT", "UPDATE", "DELETE")


class Killed(BaseException):
    pass


def _number(figure):
    return Decimal(figure.numerator) / figure.denominator


def _label(slug, start):
    if slug == "ceghix":
        return str(start)
    return f"{start.year}-Q{start.month // 3 + 1}" if "fq22" in slug else f"{start:%Y-%m}"


def as_csv(statements):
    """The statements are all of one kind."""
    lines = []
    for (kind, *key), says in statements.items():
        figure = _number(says["figure"])
        if kind == "price":
            cells = *key, figure, says.get("volume", "")
        elif kind == "trade":
            name = f"{key[0]:%d%H}"
            cells = name, f"{key[0]:%F %R}", *key[1:], figure, key[0].hour, says["cancelled"]
        elif kind == "official":
            cells = key[0], _label(*key), figure
        else:
            cells = *key, figure, "0.9", "Zollamt"
        lines.append(",".join(map(str, cells)) + "\n")
    header = {"price": SETTLEMENTS, "trade": TRADES, "official": OFFICIAL, "factor": FACTORS}
    return header[kind] + "".join(lines)


def _defined_parameters(slug, figure):
    index = catalogue.get(slug)
    parameters = index.methodologies[0].parameters.to_json()
    if slug == "vpi":
        return parameters | {"places": figure}
    parameters["contracts"][1]["weight"] = figure
    return parameters


def as_fact(key, says):
    kind, *key = key
    figure = says.get("figure", Fraction(1))
    if kind == "covered":
        return facts.Coverage(*key, held=False)
    if kind == "open":
        return facts.CalendarDay(*key, figure)
    if kind == "method":
        if key[1] == "ceghix":
            parameters = {"window_start": str(figure)}
        elif key[1] in ("strip", "vpi"):
            parameters = _defined_parameters(key[1], figure)
        elif key[1] == "wsi":
            weights = _number(figure), _number(1 - figure)
            parameters = {"winter_weight": str(weights[0]), "summer_weight": str(weights[1])}
        else:
            parameters = {"reference_price": str(_number(figure))}
        return decisions.Amendment(*key, "Amended", json.dumps(parameters), "Simulated.")
    number = _number(figure)
    if kind == "price":
        return facts.Settlement(*key, number)
    if kind == "official":
        return facts.OfficialValue(key[1], key[0], number, adopted=says.get("adopted"))
    if kind == "factor":
        return facts.EmissionFactor(*key, number, Decimal("0.9"), "Zollamt")
    time, product, first, last = key
    volume = Decimal(time.hour)
    return facts.Trade(first, f"{time:%d%H}", product, last, time, number, volume)


class Driver:
    def __init__(self):
        self.folder = settings.CEGH_DATA_DIR
        self.database = connection.settings_dict["NAME"]
        call_command("migrate", verbosity=0)
        self._keep_as("empty")
        for name in sorted((CLERKS | APPROVERS) - {SHELL}):
            groups = [roles.DATA_ENTRY] * (name in CLERKS) + [roles.APPROVAL] * (name in APPROVERS)
            User.objects.create_user(name).groups.set(Group.objects.filter(name__in=groups))
        for fields in DEFINITIONS:
            define(name=fields["slug"], frequency="month", **fields)
        self._keep_as("staffed")
        self.users = {user.username: user for user in User.objects.all()}

    def _keep_as(self, name):
        connection.close()
        shutil.copyfile(self.database, self.folder / name)

    def start_from(self, name):
        connection.close()
        shutil.copyfile(self.folder / name, self.database)
        ContentType.objects.clear_cache()

    def author(self, name, origin):
        origin = Import.Origin.FEED if name == FEED else origin
        return Author(origin, timezone.now(), self.users.get(name))

    def load(self, name, text, *, adopt):
        (path := self.folder / "file").write_text(text)
        author = self.author(name, Import.Origin.FILE)
        importer.import_files([Source("file", path)], author, Options(adopt=adopt))

    def enter(self, name, statements):
        found = [as_fact(*each) for each in statements.items()]
        entries.enter(found, "Simulated", self.author(name, Import.Origin.MANUAL))

    def past(self, key):
        return record_history.past_of(
            as_fact(key, {}) if key[0] != "method" else _keyed(key), Snapshot()
        )

    def accept(self, name, key):
        entries.accept([self.past(key).current], self.author(name, Import.Origin.MANUAL))

    def void(self, name, key):
        latest = [each for each in self.past(key).in_force if not each.is_remark][-1]
        record = record_models()[type(latest.fact)].objects.get(pk=latest.row[0])
        entries.void(record, self.author(name, Import.Origin.RETRACTION))

    def withdraw(self, name, revision):
        import_ = Import.objects.get(revision=revision)
        entries.withdraw(import_, self.author(name, Import.Origin.RETRACTION))

    def serve_with_four_eyes(self, is_on):
        """No other process has the setting."""
        with override_settings(CEGH_FOUR_EYES=is_on, CEGH_FOUR_EYES_IS_DECLINED=not is_on):
            four_eyes.follow_setting(timezone.now())

    def back_up(self):
        backups.write(self.folder / "backup")

    def restore(self):
        self.start_from("empty")
        backups.restore(self.folder / "backup")

    def ledger(self):
        columns = "index", "period_start", "number", "value", "basis", "published_at", "hash"
        return list(Version.objects.order_by("pk").values_list(*columns))

    @contextmanager
    def after_planning(self, interrupt):
        """Calls `interrupt` once, when the publisher has planned to write and lacks the lock."""
        waiting, assess = [interrupt], Assessor.assess

        def assess_and_interrupt(*arguments):
            plan = assess(*arguments)
            if waiting and (plan.versions or plan.proposals or plan.outdated):
                waiting.pop()()
            return plan

        with mock.patch.object(Assessor, "assess", assess_and_interrupt):
            yield

    @contextmanager
    def before_deciding(self, interrupt):
        """Calls `interrupt` when a decision has been checked, and is about to take the lock."""

        def interrupt_and_lock(lock=corrections.exclusive):
            interrupt()
            return lock()

        with mock.patch.object(corrections, "exclusive", interrupt_and_lock):
            yield

    @contextmanager
    def killed_after(self, writes):
        """As if the process died: no later write gets through, not even to tidy up."""

        def count(execute, sql, *rest):
            nonlocal writes
            if sql.lstrip().startswith(WRITES) and (writes := writes - 1) < 0:
                raise Killed
            return execute(sql, *rest)

        with connection.execute_wrapper(count):
            yield


def _keyed(key):
    return decisions.Amendment(*key[1:], "", "", "")
