from django.contrib import admin
from django.urls import include, path

from cegh_portal.middleware import unavailable
from cegh_portal.ops import health, metrics

urlpatterns = [
    path("api/v1/", include("indices.api.urls")),
    path("", include("indices.web.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health.healthz),
    path("metrics", metrics.metrics),
]
handler500 = unavailable.server_error
