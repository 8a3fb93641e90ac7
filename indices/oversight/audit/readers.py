"""Each table that says who did what, read as entries of the audit trail."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.contrib.admin.models import ADDITION, CHANGE, DELETION, LogEntry
from django.contrib.auth.models import User
from django.db.models import CharField
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from indices import decisions as decided
from indices.ledger import catalogue
from indices.models import Event, Proposal, Signature
from indices.models.tokens import Token
from indices.oversight.audit.entries import Entry, Filters, Topic
from indices.publishing import differences, wording
from marketdata.columns.questions import SEEN, Question
from marketdata.models import Import
from marketdata.models.answers import Answer, Profile
from marketdata.storage import bulk

_PEOPLE_EVENTS = (
    Event.Kind.USER_ADDED,
    Event.Kind.USER_CHANGED,
    Event.Kind.USER_DELETED,
    Event.Kind.ROLE_CHANGED,
    Event.Kind.PASSWORD_LINK,
    Event.Kind.PASSWORD_SET,
    Event.Kind.CODES_SET_UP,
    Event.Kind.CODES_REMOVED,
)
_EVENT_TOPICS: dict[str, Topic] = {
    Event.Kind.REOPENING: Topic.DECISION,
    Event.Kind.NOTE: Topic.NOTE,
    Event.Kind.COMPARISON_NOTE: Topic.NOTE,
    Event.Kind.DOCUMENT_ATTACHED: Topic.IMPORT,
    Event.Kind.DOCUMENT_REMOVED: Topic.IMPORT,
    **dict.fromkeys(_PEOPLE_EVENTS, Topic.PEOPLE),
}
# By app. Whatever else is changed in one of the desk's tables is a setting.
_LOG_TOPICS = {"auth": Topic.PEOPLE, "otp_totp": Topic.PEOPLE, "marketdata": Topic.SOURCE}


def _name(user: User | None) -> str:
    return user.get_username() if user else ""


def _reason(reason: str) -> list[str]:
    return [f"{_('Reason')}: {reason}"] if reason else []


def events(filters: Filters) -> Iterator[Entry]:
    for event in filters.newest_first(Event.objects.all(), "happened_at", "user"):
        topic = _EVENT_TOPICS.get(event.kind, Topic.SETTING)
        details = (*event.note.splitlines(), *(_change(*change) for change in event.changes))
        if event.kind == Event.Kind.PASSWORD_SET and not event.user:
            details = (_("Chosen by whoever had the link."),)
        yield Entry(event.happened_at, _name(event.user), topic, str(event), event.subject, details)


def _change(label: str, old: Any, new: Any) -> str:
    if isinstance(old, list) or isinstance(new, list):
        old, new = old or [], new or []
        added = [f"+ {_(name)}" for name in new if name not in old]
        removed = [f"− {_(name)}" for name in old if name not in new]
        return f"{capfirst(_(label))}: {', '.join(added + removed)}"
    if old is None:
        return f"{capfirst(_(label))}: {differences.shown(new)}"
    was, now = (differences.shown(each) or "–" for each in (old, new))
    return f"{capfirst(_(label))}: {was} → {now}"


def imports(filters: Filters) -> Iterator[Entry]:
    active = Import.objects.filter(revision__gt=0).defer("report", "repeated")
    for import_ in filters.newest_first(active, "created_at", "user"):
        topic, action = _what_it_did(import_)
        if filters.topic in ("", topic):
            yield Entry(
                import_.created_at,
                _name(import_.user),
                topic,
                action,
                str(import_),
                (*_what_it_said(import_), *_reason(import_.reason)),
                reverse("admin:marketdata_import_change", args=[import_.pk]),
            )


def _what_it_did(import_: Import) -> tuple[Topic, str]:
    if import_.origin == Import.Origin.ACCEPTANCE:
        return Topic.ACCEPTANCE, _("Held data accepted")
    if import_.withdraws_id:
        return Topic.WITHDRAWAL, _("Import withdrawn")
    if import_.origin == Import.Origin.RETRACTION:
        return Topic.VOID, _("Record voided")
    kinds = {span.kind for span in import_.spans}
    if decided.Definition.__name__ in kinds:
        return Topic.DEFINITION, _("Index defined")
    if decided.Amendment.__name__ in kinds:
        return Topic.DEFINITION, _("Methodology version added")
    if any(model.is_decision for model in bulk.record_models().values() if model.kind() in kinds):
        return Topic.DECISION, _("Decision entered")
    if import_.origin == Import.Origin.FEED:
        return Topic.IMPORT, _("Delivered by a feed")
    if import_.origin == Import.Origin.FILE:
        return Topic.IMPORT, _("File imported")
    return Topic.IMPORT, _("Entered by hand")


def _what_it_said(import_: Import) -> Iterator[str]:
    """A single record in full, and otherwise the days that it changed."""
    models = {model.kind(): model for model in bulk.record_models().values()}
    days: dict[tuple[str, str], list[date]] = defaultdict(list)
    for span in import_.spans:
        days[span.kind, span.subject] += [span.first, span.last]
    for (kind, subject), ends in days.items():
        model = models[kind]
        if import_.origin == Import.Origin.MANUAL:
            records = list(model._default_manager.filter(batch=import_)[:2])
            if len(records) == 1:
                yield from _in_full(records[0].fact)
                continue
        what = f"{capfirst(model._meta.verbose_name_plural)} {subject}".strip()
        yield f"{what}: {wording.span(min(ends), max(ends))}"


def _in_full(fact: Any) -> Iterator[str]:
    if isinstance(fact, decided.Definition):
        index = catalogue.find(fact.index)
        yield index.name if index else fact.index
        return
    content = differences.content(fact)
    title = capfirst(differences.title(fact))
    yield f"{title}: {content}" if content else title
    if isinstance(fact, decided.Amendment):
        yield ", ".join(f"{label}: {value}" for label, value in differences.parameters(fact))


def decisions(filters: Filters) -> Iterator[Entry]:
    """Values that were decided together are one entry."""
    states = Proposal.State.APPROVED, Proposal.State.REJECTED
    decided_ones = Proposal.objects.filter(state__in=states).defer("working", "inputs")
    rows = filters.newest_first(decided_ones, "decided_at", "decided_by")
    together = attrgetter("decided_at", "decided_by", "state", "reason")
    for (decided_at, user, state, reason), group in groupby(rows, together):
        action = _("Approved") if state == Proposal.State.APPROVED else _("Rejected")
        yield _about(list(group), decided_at, user, action, reason)


def signatures(filters: Filters) -> Iterator[Entry]:
    signed = Signature.objects.select_related("proposal")
    rows = filters.newest_first(signed, "signed_at", "user")
    for (signed_at, user, reason), group in groupby(
        rows, attrgetter("signed_at", "user", "reason")
    ):
        proposals = [each.proposal for each in group]
        yield _about(proposals, signed_at, user, _("Signed, for a second approver"), reason)


def _about(proposals: list[Proposal], at: Any, user: Any, action: str, reason: str) -> Entry:
    proposals.sort(key=attrgetter("index", "period_start"))
    subject = wording.describe_value(proposals[0])
    if len(proposals) > 1:
        subject = _("%(count)s values") % {"count": len(proposals)}
    lines = [f"{each.definition.name} {wording.describe_change(each)}" for each in proposals]
    address = reverse("admin:indices_proposal_change", args=[proposals[0].pk])
    details = (*_reason(reason), *lines)
    return Entry(at, _name(user), Topic.DECISION, action, subject, details, address)


def sources(filters: Filters) -> Iterator[Entry]:
    for source in filters.newest_first(Profile.objects.all(), "created_at", "created_by"):
        yield _about_source(source, source.created_at, source.created_by, _("Source added"))


def answers_given(filters: Filters) -> Iterator[Entry]:
    return _answers(filters, "given_at", "user", _("Said how to read a source"))


def answers_revoked(filters: Filters) -> Iterator[Entry]:
    return _answers(filters, "revoked_at", "revoked_by", _("Answer revoked"))


def _answers(filters: Filters, time_field: str, user_field: str, action: str) -> Iterator[Entry]:
    """Those that were given on one form are one entry."""
    rows = filters.newest_first(Answer.objects.select_related("profile"), time_field, user_field)
    for (at, user, source), group in groupby(rows, attrgetter(time_field, user_field, "profile")):
        details = tuple(map(_in_words, reversed(list(group))))
        yield _about_source(source, at, user, action, details)


def _in_words(answer: Answer) -> str:
    if answer.topic == SEEN:
        return _("Seen, and not read: %(text)s") % {"text": answer.subject}
    question = Question(answer.topic, answer.subject)
    return f"{question} → {question.label(answer.value)}"


def _about_source(
    source: Profile, at: datetime, user: User | None, action: str, details: tuple[str, ...] = ()
) -> Entry:
    address = reverse("admin:marketdata_profile_change", args=[source.pk])
    return Entry(at, _name(user), Topic.SOURCE, action, source.name, details, address)


def tokens_made(filters: Filters) -> Iterator[Entry]:
    for token in filters.newest_first(Token.objects.all(), "created_at", "user"):
        yield Entry(token.created_at, _name(token.user), Topic.PEOPLE, _("Token made"), token.name)


def tokens_revoked(filters: Filters) -> Iterator[Entry]:
    tokens = Token.objects.select_related("user")
    for token in filters.newest_first(tokens, "revoked_at", "revoked_by"):
        assert token.revoked_at
        subject = f"{token.name} ({_name(token.user)})"
        yield Entry(
            token.revoked_at, _name(token.revoked_by), Topic.PEOPLE, _("Token revoked"), subject
        )


def desk_log(filters: Filters) -> Iterator[Entry]:
    """Django's own log of the desk's tables."""
    log = LogEntry.objects.select_related("content_type")
    # Events say more about users and roles. The log is needed for the time before the first.
    if first := Event.objects.filter(kind__in=_PEOPLE_EVENTS).order_by("pk").first():
        log = log.exclude(content_type__app_label="auth", action_time__gte=first.happened_at)
    actions = {ADDITION: _("Added"), CHANGE: _("Changed"), DELETION: _("Deleted")}
    for line in filters.newest_first(log, "action_time", "user"):
        table = line.content_type
        topic = _LOG_TOPICS.get(table.app_label if table else "", Topic.SETTING)
        subject = f"{table.name if table else ''} {line.object_repr}".strip()
        details = tuple(filter(None, [line.get_change_message()]))
        yield Entry(
            line.action_time, _name(line.user), topic, actions[line.action_flag], subject, details
        )


def logins_made_on_the_server(filters: Filters) -> Iterator[Entry]:
    """Such as the first superuser, whom nobody invited."""
    added = LogEntry.objects.filter(
        content_type__app_label="auth", content_type__model="user", action_flag=ADDITION
    )
    users = User.objects.annotate(key=Cast("pk", CharField())).exclude(
        key__in=added.values("object_id")
    )
    for user in filters.newest_first(users, "date_joined", ""):
        yield Entry(user.date_joined, "", Topic.PEOPLE, _("User added on the server"), _name(user))
