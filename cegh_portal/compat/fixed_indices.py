"""Constants from the releases that knew only CEGH's five indices."""

from indices.intake.rules import series_of
from indices.methodology import INDICES

SERIES = series_of(INDICES)
SERIES_NAMES = {slug: INDICES[slug].name if slug in INDICES else slug.upper() for slug in SERIES}
