"""What carries a page's view elsewhere: its pictures, a citation and the code that embeds it."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone, translation
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices.http import language
from indices.http.context import absolute
from indices.ledger import history
from indices.models.identity import Identity
from indices.templatetags.figures import day
from marketdata import vienna

# In pixels, and enough on a phone too.
_FRAME_HEIGHT, _FURTHER_PANEL = 780, 170


class Sharing(NamedTuple):
    png: str
    svg: str
    # The PNG's whole address.
    preview: str
    citation: str
    embed_code: str


def given(request: HttpRequest, names: Collection[str]) -> dict[str, str]:
    """These of the page's parameters. One that is repeated is joined with commas."""
    texts = {name: ",".join(filter(None, each)) for name, each in request.GET.lists()}
    return {name: text for name, text in texts.items() if text and name in names}


def of(
    request: HttpRequest,
    page: str,
    name: str,
    choosing: Collection[str],
    found: Mapping[str, Any],
    panels: int = 1,
) -> Sharing:
    """`choosing` are the parameters that decide what the chart on `page` shows."""
    state, code = given(request, choosing), language.code_of(translation.get_language() or "en")

    def address(path: str, parameters: Mapping[str, str]) -> str:
        return language.in_language(f"{path}?{urlencode(parameters)}", code)

    png, svg = (address(f"{page.rstrip('/')}.{each}", state) for each in ("png", "svg"))
    instant = _cited_instant(found)
    cited = {"as_of": vienna.iso(instant)} | {key: state[key] for key in state if key != "as_of"}
    source = f"{_citation(name, found, instant)} {absolute(request, address(page, cited))}"
    embed, title = map(_in_quotes, (absolute(request, address(f"{page}embed/", state)), name))
    height = _FRAME_HEIGHT + _FURTHER_PANEL * (panels - 1)
    frame = f'<iframe src={embed} width="100%" height="{height}" title={title}></iframe>'
    return Sharing(png, svg, absolute(request, png), source, frame)


def _in_quotes(text: str) -> str:
    """As the value of an HTML attribute."""
    return '"' + text.replace("&", "&amp;").replace('"', "&quot;") + '"'


def _cited_instant(found: Mapping[str, Any]) -> datetime:
    """One that has passed, so that the cited history can never change."""
    minute = timezone.now().replace(second=0, microsecond=0)
    latest = max(minute, history.histories().head.published_at or minute)
    instant: datetime = min(found.get("as_of", latest), latest)
    return instant


def _citation(name: str, found: Mapping[str, Any], instant: datetime) -> str:
    identity = Identity.current()
    if settings.CEGH_DEMO:
        name += f" ({_('made-up demo')})"
    ends = {end: day(found[end]) for end in ("from", "to") if end in found}
    parts = [name]
    if len(ends) == 2:
        parts.append(f"{ends['from']} – {ends['to']}")
    elif "from" in ends:
        parts.append(_("from %(day)s") % {"day": ends["from"]})
    elif "to" in ends:
        parts.append(_("until %(day)s") % {"day": ends["to"]})
    parts.append(_("as it stood on %(on)s") % {"on": day(vienna.day_of(instant))})
    return f"{identity.name or identity.site_title}: {', '.join(parts)}."
