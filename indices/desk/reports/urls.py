from django.contrib import admin
from django.urls import URLPattern, path, re_path

from indices.desk.reports import audit_trail, evidence_page, official_comparison, oversight_report

_EXTENSION = r"\.(?P<extension>csv|xlsx)$"


def patterns(site: admin.AdminSite) -> list[URLPattern]:
    compare, report = map(site.admin_view, (official_comparison.compare, oversight_report.show))
    return [
        path("official/", compare, name="official"),
        re_path(f"^official{_EXTENSION}", compare, name="official_export"),
        path("official/adopt/", site.admin_view(official_comparison.adopt), name="adopt"),
        path("oversight/", report, name="oversight"),
        path("oversight.xlsx", report, {"extension": "xlsx"}, name="oversight_workbook"),
        path("evidence/", site.admin_view(evidence_page.download), name="evidence"),
        # The page itself is at the address of the table of events.
        re_path(
            f"^audit-trail{_EXTENSION}", site.admin_view(audit_trail.show), name="audit_export"
        ),
    ]
