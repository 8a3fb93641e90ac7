"""The button that changes the language."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.i18n import set_language

from indices.http import language
from indices.templatetags.language_links import with_language


# A token would need a cookie on every page, and a forged request can only change the language.
@csrf_exempt
def switch(request: HttpRequest) -> HttpResponse:
    """Remembers the choice, and leads to the page's address in that language."""
    response = set_language(request)
    chosen, target = language.named(request.POST.get("language", "")), response.get("Location")
    # Django puts "/" in the place of a target that it does not trust.
    if chosen and target and target == request.POST.get("next"):
        bare = language.in_language(target, None)
        response["Location"] = with_language(bare, language.code_of(chosen))
    return response
