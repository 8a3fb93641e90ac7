"""The operator's own indices, as records, and the indices that these records describe."""

import functools
import json

from django.db import connection, models
from django.utils.translation import gettext_lazy as _

from indices import decisions
from indices.methodology import INDICES, AnyIndex
from indices.methodology.defined.base import LONGEST_SLUG
from indices.methodology.defined.definition import index_from
from marketdata.models import Record


class Definition(Record):
    """A later record for the same index rewords it, and changes nothing that a value rests on."""

    fact_type, key_length, subject_field = decisions.Definition, 2, "index"
    is_decision = True
    is_final = True
    adds_series = True
    entry_permission = "indices.approve"

    defined_on = models.DateField(_("defined on"))
    index = models.CharField(_("index"), max_length=LONGEST_SLUG)
    content = models.TextField(_("definition"))

    class Meta(Record.Meta):
        verbose_name = _("defined index")
        verbose_name_plural = _("defined indices")
        default_permissions = ("view",)  # type: ignore[assignment]


# As last read. Only the texts of an index can have changed since.
_known: dict[str, AnyIndex] = {}
_built = functools.lru_cache(maxsize=2000)(
    lambda content, position: index_from(json.loads(content), position)
)


def read_indices(revision: int | None = None) -> dict[str, AnyIndex]:
    """For `indices.ledger.catalogue`, which says what it gives. The models need it too."""
    global _known
    # Plain SQL: most requests ask, and building the query would cost more than running it.
    with connection.cursor() as cursor:
        cursor.execute(
            'SELECT d."index", d.content, i.revision '
            "FROM indices_definition d CROSS JOIN marketdata_import i "
            "WHERE i.id = d.batch_id AND i.revision IS NOT NULL ORDER BY i.revision"
        )
        rows = cursor.fetchall()
    contents = {slug: content for slug, content, at in rows if revision is None or at <= revision}
    defined: dict[str, AnyIndex] = {
        slug: _built(content, position) for position, (slug, content) in enumerate(contents.items())
    }
    if revision is None:
        _known = defined
    return INDICES | defined


def known_names() -> dict[str, str]:
    """The choices of a column. Django's checks call it before any table exists, so it asks none."""
    return {slug: index.name for slug, index in (INDICES | _known).items()}


def known_index(slug: str) -> AnyIndex:
    return INDICES.get(slug) or _known.get(slug) or read_indices()[slug]
