"""The operator's decisions, as records."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from indices import decisions
from indices.methodology.defined.base import LONGEST_SLUG
from indices.models.definitions import known_names
from indices.models.values import AboutPeriod
from marketdata.models import Record


class Amendment(Record):
    fact_type, key_length, subject_field = decisions.Amendment, 2, "index"
    is_decision = True

    effective_date = models.DateField(_("applies to values due from"))
    index = models.CharField(_("index"), max_length=LONGEST_SLUG, choices=known_names)
    name = models.CharField(_("name"), max_length=60)
    parameters = models.TextField(_("parameters"))
    note = models.TextField(_("public note"))

    class Meta(Record.Meta):
        verbose_name = _("methodology version")
        verbose_name_plural = _("methodology versions")


class AcceptedGap(AboutPeriod, Record):
    fact_type, key_length, subject_field = decisions.AcceptedGap, 2, "index"
    is_decision = True

    class Meta(Record.Meta):
        verbose_name = _("accepted gap")
        verbose_name_plural = _("accepted gaps")
