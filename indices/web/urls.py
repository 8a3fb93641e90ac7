from django.contrib.sitemaps.views import sitemap
from django.urls import path, re_path

from indices.web import (
    compare,
    descriptions,
    discovery,
    downloads,
    evidence,
    index_pages,
    language_switch,
    logo,
    outlook_page,
    record_pages,
    subscribe,
    timetable,
)
from indices.web.calculator import page, tariff_pages
from indices.web.explaining import forecast_page, front_page, years_page
from indices.web.sharing import compare_files, pictures

urlpatterns = [
    re_path(
        r"^indices/(?P<slug>[\w-]+)\.(?P<extension>(?i:csv|xlsx))$",
        downloads.history_file,
        name="download",
    ),
    path(
        "indices/<slug:slug>.datapackage.json",
        descriptions.of(downloads.history_file, extension="csv"),
        name="description",
    ),
    re_path(
        r"^indices/(?P<slug>[\w-]+)\.(?P<extension>(?i:png|svg))$",
        pictures.index_picture,
        name="picture",
    ),
    path("", front_page.overview, name="overview"),
    re_path(
        r"^gas-price\.(?P<extension>(?i:png|svg))$", pictures.front_picture, name="front-picture"
    ),
    path("indices/<slug:slug>/", index_pages.index_page, name="index"),
    path("indices/<slug:slug>/methodology/", index_pages.methodology, name="methodology"),
    path("indices/<slug:slug>/years/", years_page.years_page, name="years"),
    path("indices/<slug:slug>/forecast/", forecast_page.forecast_page, name="forecast"),
    path("indices/<slug:slug>/forecast.csv", forecast_page.forecast_file, name="forecast-file"),
    path(
        "indices/<slug:slug>/forecast.datapackage.json",
        descriptions.of(forecast_page.forecast_file),
    ),
    path("indices/<slug:slug>/embed/", index_pages.embed, name="embed"),
    path("indices/<slug:slug>/<label>/", index_pages.value, name="value"),
    path("indices/<slug:slug>/<label>/inputs.csv", downloads.inputs_file, name="inputs"),
    path(
        "indices/<slug:slug>/<label>/inputs.datapackage.json",
        descriptions.of(downloads.inputs_file),
    ),
    path("indices/<slug:slug>/<label>/evidence.zip", evidence.public_pack, name="evidence"),
    path("logo", logo.logo, name="logo"),
    path("compare/", compare.compare, name="compare"),
    path("compare/embed/", compare.embed, name="compare-embed"),
    re_path(r"^compare\.(?P<extension>(?i:png|svg))$", pictures.comparison_picture),
    re_path(
        r"^compare\.(?P<extension>(?i:csv|xlsx))$", compare_files.table_file, name="compare-file"
    ),
    path("compare.datapackage.json", descriptions.of(compare_files.table_file, extension="csv")),
    path("outlook/", outlook_page.outlook_page, name="outlook"),
    path("calculator/", page.calculator, name="calculator"),
    path("calculator.csv", page.calculator_file, name="calculator-file"),
    path("calculator.datapackage.json", descriptions.of(page.calculator_file)),
    *tariff_pages.urlpatterns,
    path("calendar/", timetable.calendar_page, name="calendar"),
    path("calendar.ics", timetable.calendar_file, name="calendar-file"),
    path("corrections/", record_pages.corrections, name="corrections"),
    path("emission-factors/", record_pages.emission_factors, name="factors"),
    path(
        "emission-factors/documents/<int:pk>/", record_pages.factor_document, name="factor-document"
    ),
    path("about/", record_pages.about, name="about"),
    *subscribe.urlpatterns,
    path("feed.atom", discovery.feed, name="feed"),
    path(
        "sitemap.xml",
        downloads.download(sitemap),
        {"sitemaps": {"pages": discovery.Pages}},
        name="sitemap",
    ),
    path("robots.txt", discovery.robots),
    path("language/", language_switch.switch, name="language"),
]
