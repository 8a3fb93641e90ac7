"""For feed readers and search engines."""

from datetime import UTC, datetime

from django.conf import settings
from django.contrib.sitemaps import Sitemap
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import feedgenerator, timezone
from django.utils.html import escape
from django.utils.http import urlencode

from indices.exports import export_files
from indices.http import context, shortcuts
from indices.ledger import catalogue, history
from indices.models import Version
from indices.models.identity import Identity
from indices.publishing import announcements
from indices.tariffs.book import entries
from indices.web import downloads
from marketdata import vienna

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


class _Feed(feedgenerator.Atom1Feed):
    def latest_post_date(self) -> datetime:
        # Django would date an empty feed now, so that it changed with every request.
        return super().latest_post_date() if self.items else datetime(2000, 1, 1, tzinfo=UTC)


@downloads.download
def feed(request: HttpRequest) -> HttpResponse:
    slugs = shortcuts.chosen_slugs(request)
    # However the indices were spelt, the same choice is the same feed.
    query = (
        ""
        if slugs == list(catalogue.all_indices())
        else "?" + urlencode({"index": slugs}, doseq=True)
    )
    address = context.absolute(request, reverse("feed") + query)
    home = reverse("index", args=slugs) if len(slugs) == 1 else reverse("overview")
    identity = Identity.current()
    atom = _Feed(
        title=export_files.title(f"{shortcuts.name_of(slugs)} publications and corrections"),
        link=context.absolute(request, home),
        description="",
        language="en",
        author_name=identity.name or identity.site_title,
        feed_url=address,
        feed_guid=address if query else None,
    )
    versions = Version.objects.filter(index__in=slugs).defer("working", "inputs")
    for version in versions.order_by("-sequence")[:FEED_ENTRIES]:
        shown = (
            f"{version.shown_value} {version.definition.unit}"
            if version.value_text
            else "withdrawn"
        )
        title = f"{version.definition.name} {version.period}"
        if version.number > 1:
            title = f"Correction: {title}"
        link = context.absolute(request, version.get_absolute_url())
        atom.add_item(
            title=export_files.title(f"{title}: {shown}"),
            link=link,
            unique_id=link,
            # A summary is HTML, and a reason is a person's text.
            description=escape(
                f"Version {version.number}, {version.basis}. {version.reason}".strip()
            ),
            pubdate=version.published_at,
            updateddate=version.published_at,
        )
    _add_announcements(request, atom, slugs)
    return HttpResponse(atom.writeString("utf-8"), atom.content_type)


def _add_announcements(request: HttpRequest, atom: _Feed, slugs: list[str]) -> None:
    """One that is still to come stays in the feed, however many values were published since."""
    is_full = len(atom.items) == FEED_ENTRIES
    oldest, today = atom.items[-1]["pubdate"] if is_full else None, vienna.day_of(timezone.now())
    for revision, made_at, each in announcements.history():
        day = each.methodology.effective_date
        if each.index.slug in slugs and (not oldest or made_at >= oldest or day >= today):
            link = context.absolute(request, each.page)
            atom.add_item(
                title=export_files.title(each.title),
                link=link,
                unique_id=f"{link}#{day}-{revision}",
                description=escape(" ".join(each.sentences)),
                pubdate=made_at,
                updateddate=made_at,
            )
    atom.items.sort(key=lambda item: item["pubdate"], reverse=True)


class Pages(Sitemap[str]):
    def items(self) -> list[str]:
        return [address for path in self._paths() for address in (path, f"{path}?lang=de")]

    def _paths(self) -> list[str]:
        histories, tariffs = history.histories(), entries.public_tariffs()
        return [
            *map(reverse, PAGES),
            *([reverse("tariffs")] if tariffs else []),
            *(reverse("tariff", args=[each.tariff.slug]) for each in tariffs),
            *(
                reverse(name, args=[slug])
                for slug in catalogue.all_indices()
                for name in ("index", "years", "methodology")
            ),
            *(
                f"{reverse('index', args=[slug])}{entry.period}/"
                for slug in catalogue.all_indices()
                for entry in histories[slug].current[-100:]
            ),
        ]

    def location(self, item: str) -> str:
        return item


@downloads.download
def robots(request: HttpRequest) -> HttpResponse:
    """Made-up figures must not turn up in a search."""
    closed = "/" if settings.CEGH_DEMO else "/admin/"
    sitemap = context.absolute(request, reverse("sitemap"))
    return downloads.plain_text(f"User-agent: *\nDisallow: {closed}\nSitemap: {sitemap}")
