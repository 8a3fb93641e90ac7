"""What a file says about where it comes from, and on which terms."""

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.encoding import escape_uri_path

from indices.http import context
from indices.methodology import AnyIndex
from indices.models import Head
from indices.models.identity import Identity

DESCRIPTION = ".datapackage.json"


def publisher() -> str:
    identity = Identity.current()
    return (
        f"{identity.name or identity.site_title} ({identity.own_disclaimer or 'not CEGH or EEX'})"
    )


def notes(*indices: AnyIndex) -> list[tuple[str, str]]:
    """`indices` are those in the file. Without any, it is taken to hold CEGH's."""
    found = {
        "Made up": "This is a demo. All of its figures are made up." if settings.CEGH_DEMO else "",
        "Basis": "Values are the portal's own calculation from exchange data, unless their basis "
        "is “official”. Official values are CEGH's, for information and not for commercial use.",
        "Times": "published_at is in Vienna time. A gas day runs from 06:00 to 06:00.",
        "Terms": Identity.current().terms
        or "The values are given for information, without warranty.",
    }
    defined = [index for index in indices if not index.is_cegh]
    if defined and len(defined) == len(indices):
        del found["Basis"]
    about_defined = [(index.slug, _origin(index)) for index in defined]
    return about_defined + [(name, text) for name, text in found.items() if text]


def _origin(index: AnyIndex) -> str:
    made = "Its values are imported" if index.is_imported else "The portal calculates it"
    credit = index.source or index.source_de
    return f"Defined by the operator, not a CEGH index. {made}. {credit}".strip()


def source(request: HttpRequest) -> str:
    """The page that a CSV file belongs to."""
    page = request.path[: -len(".csv")].removesuffix("/inputs")
    return context.absolute(request, escape_uri_path(page) + "/")


def csv_headers(request: HttpRequest, head: Head) -> dict[str, str]:
    """A CSV file has no room for these in itself."""
    description = escape_uri_path(request.path[: -len(".csv")]) + DESCRIPTION
    if request.GET:
        description += f"?{request.GET.urlencode()}"
    links = (
        f'<{context.absolute(request, reverse("about"))}>; rel="terms-of-service"; title="Terms"',
        f'<{source(request)}>; rel="via"; title="Source"',
        f'<{context.absolute(request, description)}>; rel="describedby"; type="application/json"',
    )
    return {
        "Link": ", ".join(links),
        "Ledger-Head": head.hash,
        "Ledger-Entries": str(head.sequence),
    }
