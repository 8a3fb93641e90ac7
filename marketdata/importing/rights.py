"""Who may change what. Every road into the records passes here, so no two can differ."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from marketdata import facts, vienna
from marketdata.errors import Refusal
from marketdata.facts import Fact
from marketdata.importing.statements import content, is_adopted, is_held
from marketdata.models import Import
from marketdata.storage import bulk

APPROVE = "indices.approve"
RETRACT = "marketdata.retract"
UPLOAD = "marketdata.add_import"


@dataclass(frozen=True)
class Author:
    """Who changes the market data, when and why."""

    origin: Import.Origin
    now: datetime
    user: User | None = None
    reason: str = ""
    # The seal of the preview that this person confirmed. The change must still match it.
    confirmed_seal: str = ""
    # The first and last trading day that a feed asked its source for. Their year is no slip.
    requested_days: tuple[date, date] | None = None

    @property
    def is_feed(self) -> bool:
        return self.origin == Import.Origin.FEED

    def may(self, permission: str) -> bool:
        """Without a user it is a feed or the server's own shell, which no right could restrain."""
        return self.user is None or self.user.has_perm(permission)


def to_enter(kind: type[Fact]) -> str:
    model = bulk.record_models()[kind]
    return model.entry_permission or f"{model._meta.app_label}.add_{model._meta.model_name}"


def to_retract(kind: type[Fact]) -> str:
    """Undoing a decision takes the same permission as making it."""
    return to_enter(kind) if bulk.record_models()[kind].is_decision else RETRACT


def check_entry(author: Author, delivered: Iterable[Fact], current: dict[facts.Key, Fact]) -> None:
    """The delivered facts are all of one kind."""
    if author.user is None or not (delivered := list(delivered)):
        return
    model = bulk.record_models()[type(delivered[0])]
    enters = author.may(to_enter(model.fact_type)) and (
        author.origin != Import.Origin.FILE or author.may(UPLOAD)
    )
    approves = author.may(APPROVE)
    if enters and (
        approves
        or not (model.fact_type is facts.OfficialValue or any(map(is_held, current.values())))
    ):
        return
    for fact in delivered:
        old = current.get(fact[: model.key_length])
        adopts = is_adopted(fact) or (old and is_adopted(old) and facts.supersede(old, fact) != old)
        if adopts and not approves:
            raise _only_an_approver(fact)
        # Moved to another day, a held trade would no longer hold its own.
        if (
            old
            and is_held(old)
            and not approves
            and _day_and_end(old) != _day_and_end(facts.supersede(old, fact))
        ):
            raise _only_an_approver_releases(fact)
        # An approver who enters no data must still be able to adopt, and to mend what is held.
        if not enters and not (approves and (adopts or is_held(old))):
            names = {"user": author.user.get_username(), "kind": model._meta.verbose_name_plural}
            raise Refusal(_("%(user)s may not enter %(kind)s.") % names)


def check_retraction(author: Author, kinds: Iterable[type[Fact]]) -> None:
    kinds = list(kinds)
    if any(bulk.record_models()[kind].is_final for kind in kinds):
        raise Refusal(
            _(
                "A definition cannot be taken back, since published values rest on it. "
                "To end the index, give it a last period in a methodology version."
            )
        )
    if author.user and not all(map(author.may, set(map(to_retract, kinds)) or {RETRACT})):
        raise Refusal(_("%(user)s may not take this back.") % {"user": author.user.get_username()})


def check_what_remains(author: Author, before: Fact | None, after: Fact | None) -> None:
    """Taking data out must not do what only an approver may do by entering it."""
    is_unchanged = content(before) == content(after) and is_held(before) == is_held(after)
    if is_unchanged or author.may(APPROVE):
        return
    if before and is_held(before) and not is_held(after):
        raise _only_an_approver_releases(before)
    for fact in filter(None, (before, after)):
        if is_adopted(fact):
            raise _only_an_approver(fact)


def _only_an_approver(fact: Fact) -> Refusal:
    return Refusal(
        _("%(record)s: only an approver may adopt an official value, or change an adopted one.")
        % {"record": bulk.label(fact)}
    )


def _only_an_approver_releases(fact: Fact) -> Refusal:
    return Refusal(
        _("%(record)s is held, and only an approver may release or remove held data.")
        % {"record": bulk.label(fact)}
    )


def _day_and_end(fact: Fact) -> tuple[date | None, date] | None:
    if not isinstance(fact, facts.Trade):
        return None
    return fact.traded_at and vienna.day_of(fact.traded_at), fact.delivery_end
