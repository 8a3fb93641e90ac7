"""Methods that a release had and that the portal no longer calls. `moved` puts them back."""

import json
from typing import Any

from django.contrib import admin
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _


@admin.display(description=_("working"))
def full_working(self: Any, stored: Any) -> str:
    content = json.dumps({"working": stored.working, "inputs": stored.inputs}, indent=2)
    return format_html("<pre>{}</pre>", content)
