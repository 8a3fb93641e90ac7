from django.urls import path, re_path
from django.views.generic import RedirectView, TemplateView

from indices.api import clause, views

app_name = "api"
urlpatterns = [
    path("indices/<slug:slug>/values/", views.Values.as_view(), name="values"),
    path("indices/<slug:slug>/values/<str:period>/", views.OneValue.as_view(), name="value"),
    path("indices/<slug:slug>/latest/", views.Latest.as_view(), name="latest"),
    path("indices/<slug:slug>/in-force/", views.InForce.as_view(), name="in-force"),
    path("indices/<slug:slug>/estimate/", views.RunningEstimate.as_view(), name="estimate"),
    path("indices/", views.Indices.as_view(), name="indices"),
    path("clause/", clause.PriceClause.as_view(), name="clause"),
    path("ledger/entries/", views.LedgerEntries.as_view(), name="entries"),
    path("ledger/", views.LedgerHead.as_view(), name="ledger"),
    path("schema/", views.Schema.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="pages/api_docs.html"), name="docs"),
    path("", RedirectView.as_view(pattern_name="api:docs")),
    re_path(r"[\s\S]*/$", views.not_found),
]
