"""The indices, each declared once. Nothing in this package touches Django, a clock or a file."""

from typing import Any

from indices.methodology.base import Index
from indices.methodology.ceghix import Ceghix
from indices.methodology.fm22 import Fm22
from indices.methodology.fq22 import Ets2Fq22, Fq22
from indices.methodology.wsi import WeightedSeasonIndex

AnyIndex = Index[Any]

CEGHIX = Ceghix()
FM22 = Fm22()
FQ22 = Fq22()
ETS2_FQ22 = Ets2Fq22()
WSI = WeightedSeasonIndex()

_ALL: tuple[AnyIndex, ...] = (CEGHIX, FM22, FQ22, ETS2_FQ22, WSI)
# Only those declared here. `indices.ledger.catalogue` has them all, with the defined ones.
INDICES = {index.slug: index for index in _ALL}
