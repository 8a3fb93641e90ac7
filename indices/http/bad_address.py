"""The page for a parameter that is not understood. It keeps the form, so that it can be mended."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.translation import gettext as _

from indices.http import queries


class _DateField(NamedTuple):
    name: str
    label: str
    text: str
    # A date input would drop what is no plain date, such as a year or an instant.
    type: str
    is_wrong: bool


def page(request: HttpRequest, error: queries.BadParameter) -> HttpResponse:
    given = request.GET
    others = given.copy()
    others.pop(error.name, None)
    context: dict[str, object] = {"cause": str(error), "others": others.urlencode()}
    labels = {"from": _("From"), "to": _("To"), "as_of": _("As it stood on")}
    if error.name in labels:
        names = ["as_of"] if error.name == "as_of" and "from" not in given else ["from", "to"]
        if "as_of" in given and "as_of" not in names:
            names.append("as_of")
        context["dates"] = [_field(given, name, labels[name], error) for name in names]
        context["kept"] = [
            (name, text)
            for name, texts in given.lists()
            for text in texts
            if name not in (*names, "page", "lang")
        ]
    if isinstance(error, queries.SwappedRange):
        swapped = given.copy()
        swapped["from"], swapped["to"] = str(given["to"]), str(given["from"])
        context["swapped"] = swapped.urlencode()
    return render(request, "400.html", context, status=400)


def _field(given: QueryDict, name: str, label: str, error: queries.BadParameter) -> _DateField:
    text, kind = given.get(name, ""), "date"
    try:
        queries.day(text)
    except ValueError:
        if text:
            kind = "text"
    return _DateField(name, label, text, kind, is_wrong=name == error.name)
