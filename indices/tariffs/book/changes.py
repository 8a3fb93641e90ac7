"""Writing the tariff book. Terms are only ever added."""

from collections.abc import Mapping
from datetime import datetime

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils.translation import gettext as _

from indices import roles
from indices.ledger import history
from indices.models.tariffs import Tariff, TariffTerms
from indices.tariffs.clause_fields import ALL_FIELDS, NOT_TERMS
from indices.tariffs.clause_terms import TermsForm
from indices.tariffs.contract import BadTerms
from indices.templatetags.figures import period_name
from marketdata.errors import Refusal, quoted
from marketdata.periods import Frequency, Period


def draft(
    name: str, valid_from: Period, fields: Mapping[str, str], reason: str = ""
) -> TariffTerms:
    """Checked, but not saved. `fields` are spelt as in an address. Raises `BadTerms`."""
    if strays := [each for each in fields if each not in ALL_FIELDS or each in NOT_TERMS]:
        raise BadTerms(dict.fromkeys(strays, _("This is not one of a tariff's terms.")))
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise BadTerms({"name": _("Give a name of up to 100 characters.")})
    form = TermsForm(fields, history.histories())
    if not form.is_valid():
        raise BadTerms({field: str(causes[0]) for field, causes in form.errors.items()})
    if "base_period" not in form.given:
        raise BadTerms({"base_period": _("A tariff needs the period in which its prices start.")})
    if form.contract.readings.frequency is Frequency.DAY:
        cause = _("A tariff has one price a month. For the month's mean, enter 1.")
        raise BadTerms({"mean_months": cause})
    if valid_from.start < form.contract.first_day:
        first = period_name(Frequency.MONTH.containing(form.contract.first_day))
        cause = _("These terms give prices only from %(month)s on.") % {"month": first}
        raise BadTerms({"valid_from": cause})
    return TariffTerms(
        name=name, valid_from=valid_from.start, fields=form.for_an_address(), reason=reason
    )


def add_tariff(
    slug: str, terms: TariffTerms, *, is_public: bool, user: User | None, now: datetime
) -> Tariff:
    """`terms` come from `draft`."""
    _check_right(user)
    tariff = Tariff(slug=slug.lower(), is_public=is_public)
    try:
        tariff.clean_fields()
        with transaction.atomic():
            tariff.save()
            _save(tariff, terms, user, now)
    except ValidationError as error:
        raise Refusal(*error.messages) from None
    except IntegrityError:
        raise Refusal(_("There is a tariff %(slug)s already.") % {"slug": quoted(slug)}) from None
    return tariff


@transaction.atomic
def add_terms(tariff: Tariff, terms: TariffTerms, *, user: User | None, now: datetime) -> None:
    _check_right(user)
    if not terms.reason.strip():
        raise Refusal(_("New terms need a reason."))
    _save(tariff, terms, user, now)


def set_public(tariff: Tariff, *, is_public: bool, user: User | None) -> None:
    _check_right(user)
    Tariff.objects.filter(pk=tariff.pk).update(is_public=is_public, revision=F("revision") + 1)


def _save(tariff: Tariff, terms: TariffTerms, user: User | None, now: datetime) -> None:
    terms.tariff, terms.user, terms.created_at = tariff, user, now
    terms.save()
    Tariff.objects.filter(pk=tariff.pk).update(revision=F("revision") + 1)


def _check_right(user: User | None) -> None:
    """Without a user it is the server's own shell."""
    if user and not user.has_perm(roles.APPROVE):
        raise Refusal(_("Only an approver may change the tariff book."))
