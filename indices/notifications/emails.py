"""The mails that subscribers get: plain text, in their language, with nothing that tracks them."""

from collections.abc import Sequence
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices.ledger import catalogue, history
from indices.ledger.history import Entry
from indices.methodology.base import Basis
from indices.models.audience import Interest, Signup, Subscriber
from indices.models.identity import Identity
from indices.notifications.following import Message, predecessor, whole_address
from indices.publishing.announcements import Announcement
from indices.templatetags.figures import basis_name, figure, period_name, reason_text, unit_name

MOST_CORRECTIONS = 50
MOST_OF_ONE_INDEX = 10


def choice_in_words(interest: Interest) -> str:
    names = ", ".join(
        index.name for slug, index in catalogue.all_indices().items() if slug in interest.indices
    )
    if interest.corrections_only:
        return _("Corrections of %(indices)s") % {"indices": names}
    return _("New values and corrections of %(indices)s") % {"indices": names}


def confirmation(signup: Signup) -> EmailMessage:
    """It is the same whether or not the address subscribes already."""
    with translation.override(signup.language):
        opening = _("You have asked the CEGH index portal for these e-mails:")
        subject = _("Confirm your e-mails from the CEGH index portal")
        if title := Identity.current().title:
            opening = _("You have asked %(site)s for these e-mails:") % {"site": title}
            subject = _("Confirm your e-mails from %(site)s") % {"site": title}
        paragraphs = [
            opening,
            choice_in_words(signup),
            _("Confirm it within two days. It replaces any earlier choice for this address:"),
            whole_address(reverse("subscribe-confirm", args=[signup.token])),
            _("If it was not you, do nothing. The request is then deleted."),
        ]
        return _email(signup.email, f"signup_{signup.token[:12]}", subject, paragraphs)


def news(subscriber: Subscriber, message: Message) -> EmailMessage:
    corrections = [entry for entry in message.entries if entry.number > 1]
    # A first value that the same mail corrects is no news: the correction names both figures.
    corrected = {(entry.index.slug, entry.period) for entry in corrections}
    values = [each for each in message.entries if (each.index.slug, each.period) not in corrected]
    leave = whole_address(reverse("unsubscribe", args=[subscriber.token]))
    with translation.override(subscriber.language):
        paragraphs = _corrections(corrections) + _values(values)
        for each in message.announcements:
            paragraphs += ["\n".join([each.title, *each.sentences, whole_address(each.page)])]
        if any(entry.basis == Basis.OFFICIAL for entry in message.entries):
            paragraphs += [_("CEGH gives its values for information and not for commercial use.")]
        paragraphs += [_("Unsubscribe, or change your choice:") + f"\n{leave}"]
        if message.announcements:
            subject = _announcement_subject(message.announcements)
        else:
            subject = _subject(corrections, values)
        email = _email(subscriber.email, message.id, subject, paragraphs)
    email.extra_headers |= {
        "List-Unsubscribe": f"<{leave}>",
        "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
    }
    return email


def _email(address: str, name: str, subject: str, paragraphs: list[str]) -> EmailMessage:
    identity = Identity.current()
    signature = [identity.site_title, identity.name, whole_address(reverse("about"))]
    if settings.CEGH_DEMO:
        subject = "[" + _("made-up demo") + f"] {subject}"
        paragraphs = [_("Demo: all figures on this site are made up."), *paragraphs]
    body = "\n\n".join([*paragraphs, "\n".join(["-- ", *filter(None, signature), ""])])
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {
        # Mail programs show a repeat with the same id only once.
        "Message-ID": f"<{name}@{domain}>",
        "Auto-Submitted": "auto-generated",
        "Content-Language": translation.get_language() or "",
    }
    return EmailMessage(subject, body, to=[address], headers=headers)


def _subject(corrections: Sequence[Entry], values: Sequence[Entry]) -> str:
    entries = [*corrections, *values]
    if len(entries) == 1:
        return _correction(entries[0]) if corrections else _value(entries[0])
    fixed, new = len(corrections), len(values)
    counts = []
    if fixed:
        counts.append(
            ngettext("%(count)s correction", "%(count)s corrections", fixed) % {"count": fixed}
        )
    if new:
        counts.append(ngettext("%(count)s new value", "%(count)s new values", new) % {"count": new})
    names = ", ".join(dict.fromkeys(entry.index.name for entry in entries))
    return f"{names}: {', '.join(counts)}"


def _announcement_subject(announcements: Sequence[Announcement]) -> str:
    if len(announcements) == 1:
        return announcements[0].title
    names = ", ".join(dict.fromkeys(each.index.name for each in announcements))
    return _("Methodology changes of %(indices)s") % {"indices": names}


def _corrections(entries: Sequence[Entry]) -> list[str]:
    paragraphs = [
        "\n".join(
            [_correction(entry), _("Reason") + f": {reason_text(entry.reason)}", _link(entry)]
        )
        for entry in entries[-MOST_CORRECTIONS:]
    ]
    if rest := len(entries[:-MOST_CORRECTIONS]):
        text = ngettext("And one more correction:", "And %(count)s more corrections:", rest)
        paragraphs += [f"{text % {'count': rest}}\n{whole_address(reverse('corrections'))}"]
    return paragraphs


def _values(entries: Sequence[Entry]) -> list[str]:
    paragraphs = []
    for slug in catalogue.all_indices():
        own = sorted((each for each in entries if each.index.slug == slug), key=lambda e: e.start)
        lines = [_value(entry) for entry in own[: -MOST_OF_ONE_INDEX - 1 : -1]]
        if rest := len(own[:-MOST_OF_ONE_INDEX]):
            text = ngettext("And one earlier value:", "And %(count)s earlier values:", rest)
            lines += [text % {"count": rest}]
        if own:
            page = _link(own[0]) if len(own) == 1 else whole_address(reverse("index", args=[slug]))
            paragraphs += ["\n".join([*lines, page])]
    return paragraphs


def _value(entry: Entry) -> str:
    return f"{entry.index.name}, {period_name(entry.period)}: {_amount(entry)}"


def _correction(entry: Entry) -> str:
    old = predecessor(entry)
    assert old
    return _("Correction of %(index)s, %(period)s: %(old)s → %(new)s") % {
        "index": entry.index.name,
        "period": period_name(entry.period),
        "old": _amount(old),
        "new": _amount(entry),
    }


def _amount(entry: Entry) -> str:
    if entry.value is None:
        return basis_name(entry.basis)
    remark = ""
    if entry.period in history.histories()[entry.index.slug].provisional:
        remark = f" ({_('provisional')})"
    elif entry.basis != Basis.CALCULATED and not entry.index.is_imported:
        remark = f" ({basis_name(entry.basis)})"
    return f"{figure(entry.value)} {unit_name(entry.index.unit)}{remark}"


def _link(entry: Entry) -> str:
    return whole_address(reverse("value", args=[entry.index.slug, entry.period]))
