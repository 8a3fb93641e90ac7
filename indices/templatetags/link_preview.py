"""A page's title and description, said once for browsers and for previews of a link to it."""

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


def _for_an_attribute(content: SafeString) -> SafeString:
    """It is rendered, so only a template's own quotation marks are not escaped yet."""
    return mark_safe(content.replace('"', "&quot;"))


@register.simple_block_tag
def titled(content: SafeString) -> SafeString:
    tags = '<title>{}</title>\n  <meta property="og:title" content="{}">'
    return format_html(tags, content, _for_an_attribute(content))


@register.simple_block_tag
def described(content: SafeString) -> SafeString:
    tags = (
        '<meta name="description" content="{0}">\n  <meta property="og:description" content="{0}">'
    )
    return format_html(tags, _for_an_attribute(content))
