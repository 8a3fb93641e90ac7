"""Each language has addresses of its own: `lang=de` or `lang=en` wins over the browser's choice."""

from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, QueryDict
from django.utils.http import escape_leading_slashes


class Address(NamedTuple):
    """A page in one language."""

    code: str
    name: str
    path: str


def code_of(language: str) -> str:
    """Like "de" for "de-AT"."""
    return language.lower().replace("_", "-").partition("-")[0]


def named(text: str) -> str | None:
    """The language that a `lang` parameter names, as the settings have it."""
    return next(
        (each for each, _name in settings.LANGUAGES if code_of(each) == code_of(text)), None
    )


def in_language(address: str, code: str | None) -> str:
    """The same address in another language. With None, in the reader's own."""
    parts = urlsplit(address)
    query = QueryDict(parts.query, mutable=True)
    query.pop("lang", None)
    if code:
        query["lang"] = code
    return parts._replace(query=query.urlencode(safe=":")).geturl()


def addresses(request: HttpRequest) -> list[Address]:
    # An address that starts with two slashes would name another site.
    here = escape_leading_slashes(request.get_full_path())
    return [
        Address(code_of(language), name, in_language(here, code_of(language)))
        for language, name in settings.LANGUAGES
    ]
