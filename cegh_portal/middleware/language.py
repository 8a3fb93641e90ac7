"""Chooses the language: by the address if it names one, else as Django does."""

from django.http import HttpRequest, HttpResponseBase
from django.middleware import locale
from django.utils import translation

from indices.http import language
from indices.templatetags.language_links import with_language


class Middleware(locale.LocaleMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        if "lang=" not in request.META.get("QUERY_STRING", ""):
            return
        if chosen := language.named(request.GET.get("lang", "")):
            translation.activate(chosen)
            request.LANGUAGE_CODE = chosen
            vars(request)["language_in_address"] = language.code_of(chosen)

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        code, target = vars(request).get("language_in_address"), response.get("Location", "")
        if code and target.startswith("/") and not target.startswith("//"):
            response["Location"] = with_language(target, code)
        return super().process_response(request, response)
