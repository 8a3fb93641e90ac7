from django.contrib import admin
from django.urls import include, path

from cegh_portal import assets, health, unavailable

urlpatterns = [
    path("api/v1/", include("indices.api.urls")),
    path("", include("indices.web.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health.healthz),
    path(f"static/{assets.PLOTLY}", assets.plotly_js),
]
handler500 = unavailable.server_error
