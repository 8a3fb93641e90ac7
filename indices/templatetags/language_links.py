"""A page whose address names a language leads only to addresses that name it too.

The links are completed in one place, once the page is rendered, so that no template can forget it.
People's text cannot be mistaken for a link here, since its "<" is escaped by then.
"""

import html
import re
from urllib.parse import parse_qs, urlsplit

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

register = template.Library()
_LINK = re.compile(r'(<(?:a|img|form)\s[^>]*?\b(?:href|src|action)=")(/(?!/)[^"]*)')
_GET_FORM = re.compile(r'<form(?![^>]*\bmethod="post")[^>]*>')


@register.simple_block_tag(takes_context=True)
def keeping_language(context: template.Context, content: SafeString) -> SafeString:
    code = getattr(context.get("request"), "language_in_address", None)
    if not code:
        return content
    text = _LINK.sub(
        lambda found: found[1] + html.escape(with_language(html.unescape(found[2]), code)), content
    )
    field = format_html('<input type="hidden" name="lang" value="{}">', code)
    return mark_safe(_GET_FORM.sub(lambda found: found[0] + field, text))


def with_language(address: str, code: str) -> str:
    """Pages, pictures and evidence packs take a language. Data is the same for everybody."""
    parts = urlsplit(address)
    if "lang" in parse_qs(parts.query) or not _takes_a_language(parts.path):
        return address
    query = f"{parts.query}&lang={code}" if parts.query else f"lang={code}"
    return parts._replace(query=query).geturl()


def _takes_a_language(path: str) -> bool:
    if path.startswith(("/api/", "/admin/", "/static/", "/language/")):
        return path == reverse("api:docs")
    return path.endswith(("/", ".png", ".svg", "/evidence.zip"))
