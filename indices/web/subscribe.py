"""Subscribing to news by e-mail, confirming it, and leaving again."""

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path


def subscribe(request: HttpRequest) -> HttpResponse:
    raise Http404


urlpatterns = [path("subscribe/", subscribe, name="subscribe")]
