"""What a reader sees of a page."""

import csv
import html
import json
import re

from django.utils.html import strip_tags


def text(response):
    visible = re.sub(r"(?s)<(script|head|svg)\b.*?</\1>", "", response.text)
    return " ".join(html.unescape(strip_tags(re.sub(r"</(td|th|dt|li)>", " ", visible))).split())


def figure(response):
    return json.loads(re.search(r'id="figure"[^>]*>(.*?)</script>', response.text)[1])


def cells(response, *names):
    """These columns of each row of a CSV answer, with spaces between them."""
    rows = csv.DictReader(response.text.splitlines())
    return [" ".join(row[name] for name in names) for row in rows]
