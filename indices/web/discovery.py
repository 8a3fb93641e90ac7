"""For feed readers and search engines."""

from django.conf import settings
from django.contrib.sitemaps import Sitemap
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import feedgenerator
from django.utils.html import escape

from indices.ledger import history
from indices.methodology import INDICES
from indices.models import Version
from indices.presentation import caching, context, exports, queries
from indices.web import downloads

FEED_ENTRIES = 100
PAGES = (
    "overview",
    "compare",
    "outlook",
    "calculator",
    "calendar",
    "corrections",
    "factors",
    "about",
)


@downloads.download
def feed(request: HttpRequest) -> HttpResponse:
    found = queries.parse(request.GET, {"index": queries.one_of(*INDICES)})
    atom = feedgenerator.Atom1Feed(
        title=exports.title("CEGH index publications and corrections"),
        link=context.absolute(request, "/"),
        description="",
        language="en",
        author_name=settings.CEGH_OPERATOR_NAME or "CEGH index portal",
        feed_url=context.absolute(request, request.get_full_path()),
    )
    versions = Version.objects.filter(**found).defer("working", "inputs")
    for version in versions.order_by("-sequence")[:FEED_ENTRIES]:
        shown = (
            f"{version.value_text} {version.definition.unit}" if version.value_text else "withdrawn"
        )
        title = f"{'Correction: ' * (version.number > 1)}{version.definition.name} {version.period}"
        link = context.absolute(request, version.get_absolute_url())
        atom.add_item(
            title=exports.title(f"{title}: {shown}"),
            link=link,
            unique_id=link,
            # A summary is HTML, and a reason is a person's text.
            description=escape(
                f"Version {version.number}, {version.basis}. {version.reason}".strip()
            ),
            pubdate=version.published_at,
            updateddate=version.published_at,
        )
    return caching.Body(atom.writeString("utf-8").encode(), atom.content_type).response(request)


class Pages(Sitemap[str]):
    def items(self) -> list[str]:
        histories = history.histories()
        return [
            *map(reverse, PAGES),
            *(reverse(name, args=[slug]) for slug in INDICES for name in ("index", "methodology")),
            *(
                f"{reverse('index', args=[slug])}{entry.period}/"
                for slug in INDICES
                for entry in histories[slug].current[-100:]
            ),
        ]

    def location(self, item: str) -> str:
        return item


def robots(request: HttpRequest) -> HttpResponse:
    """Made-up figures must not turn up in a search."""
    closed = "/" if settings.CEGH_DEMO else "/admin/"
    sitemap = context.absolute(request, reverse("sitemap"))
    return downloads.plain_text(f"User-agent: *\nDisallow: {closed}\nSitemap: {sitemap}")
