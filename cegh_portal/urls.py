from django.contrib import admin
from django.urls import include, path

from cegh_portal import assets, health, metrics, unavailable

urlpatterns = [
    path("api/v1/", include("indices.api.urls")),
    path("", include("indices.web.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health.healthz),
    path("metrics", metrics.metrics),
    path(f"static/{assets.PLOTLY}", assets.plotly_js),
]
handler500 = unavailable.server_error
