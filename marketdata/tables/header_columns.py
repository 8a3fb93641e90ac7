"""A table's header: which column is what, and what the headings themselves say."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from marketdata import vienna
from marketdata.cells import clean
from marketdata.columns import claims, common_columns, vocabulary
from marketdata.columns.base import Column, Context, Holds, Layout
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import fitting_units
from marketdata.columns.questions import COLUMN, IGNORE, SIDE, Answers
from marketdata.columns.unread import Place, UnreadText
from marketdata.columns.vocabulary import (
    CANCELLED,
    CARBON,
    DONE,
    ETS2,
    EURO,
    FUTURES,
    GAS,
    OTHER,
    OUTSIDE_INDEX,
    PER_MWH,
    STATISTIC,
    UNKNOWN,
    Aspect,
)
from marketdata.errors import printable
from marketdata.layouts import official, settlements
from marketdata.periods import Frequency
from marketdata.readers.table import Row
from marketdata.tables import heading_keys, side_columns, time_zones
from marketdata.tables.side_columns import Listener

_NO_PRICES = f"{settlements.VOLUME.names}, trades, open interest, change, veränderung, änderung"

_OF_ANY_HEADING = (Aspect.MARKET, Aspect.COMMODITY)
_OF_A_PRICE = (Aspect.KIND, Aspect.SERIES, Aspect.STATUS)
# What may stand beside a column's name: fillers, and statements on these aspects.
_HEEDED_BESIDE: dict[Holds, tuple[frozenset[str], tuple[Aspect, ...]]] = {
    Holds.PRICES: (
        vocabulary.CONNECTIVES | vocabulary.PRICE_WORDS,
        (Aspect.UNIT, Aspect.VOLUME_UNIT, *_OF_A_PRICE),
    ),
    Holds.VOLUMES: (vocabulary.CONNECTIVES, (Aspect.VOLUME_UNIT, Aspect.UNIT)),
    Holds.DATES: (vocabulary.CONNECTIVES | {"time", "zeit"}, (Aspect.ZONE,)),
    Holds.TEXT: (frozenset(), ()),
}


@dataclass
class Header:
    layout: Layout
    # The last row that is not data.
    number: int
    cells: list[str]
    positions: dict[Column, int] = field(default_factory=dict)
    doubled: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    # What titles and other columns say of the time zone.
    zone_remarks: list[str] = field(default_factory=list)
    answers: Answers = field(default_factory=lambda: Answers("", {}, ()))
    context: Context | None = None
    # The first rows below it.
    sample: list[Row] = field(default_factory=list)
    # For a time of day: where its date stands.
    dates_at: dict[Column, int] = field(default_factory=dict)
    # In a wide table: the columns that hold one contract each, or one day, or one index.
    contracts_at: list[int] = field(default_factory=list)
    # Required columns that others stand in for.
    implied: list[Column] = field(default_factory=list)
    # Its layout was told by the figures, so the headings may be any words.
    is_inferred: bool = False
    # In a wide table whose contracts have dates of their own: where each one's stand.
    own_days_at: dict[int, int] = field(default_factory=dict)
    # Under an unknown heading: the column that says "Q4" or "season" beside a first day.
    terms_at: int | None = None
    # The text that all rows have in a column that the table lacks.
    constants: dict[Column, str] = field(default_factory=dict)
    # By title: what is left of it once a constant is taken out.
    rest_of_titles: dict[str, str] = field(default_factory=dict)
    # Its source named the index for a table with other headings.
    has_borrowed_index: bool = False

    @property
    def lacking(self) -> list[str]:
        found = [*self.positions, *self.implied, *self.constants]
        return [c.name for c in self.layout.columns if c.is_required and c not in found]

    @property
    def fit(self) -> tuple[int, bool, int]:
        required = sum(
            column.is_required
            for column in {*self.positions, *self.implied, *self.constants} & {*self.layout.columns}
        )
        return required, not self.lacking, len(self.positions)

    @cached_property
    def names(self) -> list[str]:
        """By which answers know the columns: "Preis", then "Preis #2", or else their numbers."""
        found, counts = [], Counter[str]()
        for position, cell in enumerate(self.cells, 1):
            name = printable(" ".join(clean(cell[:200]).split())) or str(position)
            counts[name.casefold()] += 1
            count = counts[name.casefold()]
            found.append(name if count == 1 else f"{name} #{count}")
        return found

    @cached_property
    def keys(self) -> list[frozenset[str]]:
        return [self.keys_at(position) for position in range(len(self.cells))]

    @cached_property
    def answered_keys(self) -> list[frozenset[str]]:
        """Like `keys`, but only of the columns that a person has placed."""
        return [
            keys if self.answers.get(COLUMN, name) else frozenset()
            for keys, name in zip(self.keys, self.names, strict=True)
        ]

    @cached_property
    def indices_at(self) -> dict[int, str]:
        """The columns that are headed by an index's name."""
        found = {}
        for position, name in enumerate(self.names):
            is_named = self.context and self.answers.get(COLUMN, name) in ("", "price")
            if is_named and self.context and (slug := official.series_headed(name, self.context)):
                found[position] = slug
        return found

    def name_at(self, position: int) -> str:
        return self.names[position] if position < len(self.cells) else str(position + 1)

    def label(self, column: Column) -> str:
        position = self.positions.get(column)
        return column.name if position is None else self.name_at(position)

    def keys_at(self, position: int) -> frozenset[str]:
        role = self.answers.get(COLUMN, self.name_at(position))
        if role:
            return frozenset(heading_keys.listed("price, value" if role == "price" else role))
        index = heading_keys.listed(self.indices_at.get(position, ""))
        return heading_keys.keys(self.cells[position]).union(index)

    def column(self, position: int) -> list[str]:
        return [clean("".join(cells[position : position + 1])) for _number, cells in self.sample]

    def below(self, position: int) -> list[str]:
        return list(filter(None, self.column(position)))

    def with_unit(self, column: Column) -> str:
        return self.heading_at(self.positions[column])

    def heading_at(self, position: int) -> str:
        return clean(
            " ".join([*self.cells[position : position + 1], *self.units[position : position + 1]])
        )

    def zone(self, column: Column, said: Collection[Claim] = ()) -> tzinfo:
        """Of a time without an offset in this column."""
        if column.holds is not Holds.DATES or column not in self.positions:
            return vienna.ZONE
        own = {self.positions[column], self.dates_at.get(column, self.positions[column])}
        remarks = [claim for text in self.zone_remarks for claim in claims.of_prose(text).claims]
        headed = [claim for at in own for claim in self._zone_claims(at)[:1]]
        return time_zones.agreed([*headed, *remarks, *said], self.answers)

    def _zone_claims(self, position: int) -> list[Claim]:
        heading = self.heading_at(position)
        said = [*claims.of_field(heading).claims]
        for part in self._asides(position):  # "Time (London)"
            said += [c for c in claims.of_field(part, Aspect.ZONE).claims if c.value != UNKNOWN]
        return [claim._replace(text=heading) for claim in said if claim.aspect is Aspect.ZONE]

    @property
    def has_times(self) -> bool:
        return any(column.date_names for column in self.positions)

    @property
    def _is_bare(self) -> bool:
        return self.layout is official.BARE and self.context is not None

    @cached_property
    def unit(self) -> str:
        """The one that its figures are in, unless a row's contract or index has another."""
        if self.context and self.layout.needs_index and self.context.options.index:
            return self.context.series[self.context.options.index].unit
        return (
            PER_MWH
            if self.layout.units[:1] == (PER_MWH,) and self.layout is not official.OWN
            else ""
        )

    @cached_property
    def accepted(self) -> dict[Aspect, Collection[str]]:
        """What the file may say, beside that a thing is ours. An absent aspect does not matter."""
        layout = self.layout
        accepted: dict[Aspect, Collection[str]] = {
            Aspect.MARKET: (),
            Aspect.COMMODITY: (GAS,) if layout.has_cancellations else (GAS, CARBON, ETS2),
            Aspect.STATUS: (DONE, CANCELLED),
        }
        if layout.units:
            accepted |= {Aspect.UNIT: (*layout.units, EURO), Aspect.KIND: layout.kinds}
        if layout.has_cancellations:  # In a list of trades, the day's high is a trade too.
            accepted[Aspect.KIND] = (*layout.kinds, STATISTIC)
        if any(column.holds is Holds.VOLUMES for column in self.positions):
            accepted[Aspect.VOLUME_UNIT] = ()
        if self._is_bare and self.context and (index := self.context.options.index):
            accepted |= {Aspect.SERIES: (index,), Aspect.UNIT: fitting_units(self.unit)}
            if index not in vocabulary.CEGH_SERIES:  # It may be the very index that a title names.
                accepted[Aspect.SERIES] = (index, OUTSIDE_INDEX)
            if self.context.series[index].frequency is Frequency.DAY:
                accepted |= {Aspect.KIND: set(layout.kinds) - {FUTURES}, Aspect.COMMODITY: (GAS,)}
        return accepted

    @cached_property
    def claims(self) -> list[Claim]:
        """What the headings of the columns that are read say."""
        found: list[Claim] = []
        for column, position in self._read_columns():
            heading = self.heading_at(position)
            if column.holds in (Holds.PRICES, Holds.VOLUMES):
                found += self._figure_claims(position, is_price=column.holds is Holds.PRICES)
            elif not (said := claims.of_field(self._beside_name(column, position))).unknown:
                on_market = (each for each in said.claims if each.aspect in _OF_ANY_HEADING)
                found += [claim._replace(text=heading) for claim in on_market]
        return found

    def _figure_claims(self, position: int, *, is_price: bool) -> Iterator[Claim]:
        heading = self.heading_at(position)
        own, other = Aspect.VOLUME_UNIT, Aspect.UNIT
        if is_price:
            own, other = other, own
        keys = heading_keys.keys(heading)
        if self.is_inferred and not keys.isdisjoint(heading_keys.listed(_NO_PRICES)):
            yield Claim(Aspect.KIND, OTHER, heading, heading)
        slug = self.indices_at.get(position)
        if slug and self.layout is official.BARE:
            yield Claim(Aspect.SERIES, slug, heading, heading)
        for claim in claims.of_field(heading).claims:
            if claim.aspect is other and (claim.value == OTHER or not is_price):
                yield Claim(own, OTHER, claim.words, heading)
            elif slug and claim.aspect is Aspect.SERIES:
                continue
            elif claim.aspect in (own, *_OF_ANY_HEADING) or (
                is_price and claim.aspect in _OF_A_PRICE
            ):
                yield claim._replace(text=heading)

    def _asides(self, position: int) -> list[str]:
        brackets = heading_keys.BRACKETS.findall("".join(self.cells[position : position + 1]))
        return [*map("".join, brackets), *self.units[position : position + 1]]

    def _read_columns(self) -> list[tuple[Column, int]]:
        """Those with a heading of their own."""
        days = [*self.dates_at.values(), *self.own_days_at.values()]
        found = [*self.positions.items(), *((common_columns.TRADING_DAY, at) for at in days)]
        return [(column, at) for column, at in dict.fromkeys(found) if at < len(self.cells)]

    def _beside_name(self, column: Column, position: int) -> str:
        """What a heading and the unit below it have beside the column's name."""
        heading, unit = self.cells[position], "".join(self.units[position : position + 1])
        if self.answers.get(COLUMN, self.name_at(position)):
            return unit
        if position in self.indices_at:  # Its words are the index's name, but a sign is not.
            return re.sub(r"\w", "", claims.of_field(heading).rest) + unit
        names = f"{column.names}, {column.vague_names}"
        if column.holds is Holds.DATES or column is settlements.CONTRACT:
            names += f", {official.DATE.names}"
        rest = heading_keys.beside_name(heading, names)
        return f"{heading if rest is None else rest} {unit}"

    def unread_headings(self) -> Iterator[UnreadText]:
        """Those with words, beside a column's name, that state nothing which is heeded."""
        for column, position in self._read_columns():
            rest = self._beside_name(column, position)
            said = claims.of_field(rest)
            is_of_a_city = column.date_names and re.search(r"[(\[][^\W\d]", rest)
            if is_of_a_city and not said.is_understood():
                said = claims.of_field(rest.strip(" ()[]"), Aspect.ZONE)
            fillers, aspects = _HEEDED_BESIDE[column.holds]
            is_heeded = all(claim.aspect in (*aspects, *_OF_ANY_HEADING) for claim in said.claims)
            if not (is_heeded and said.is_understood(fillers)):
                yield UnreadText(Place.HEADING, self.heading_at(position))
        if any(map(clean, self.units[len(self.cells) :])):
            yield UnreadText(Place.LINE, " ".join(self.units))
        if self.has_borrowed_index and self.layout is official.BARE and not self.indices_at:
            yield UnreadText(Place.OTHER_HEADINGS, ", ".join(self.names))

    def is_unknown(self, position: int) -> bool:
        """Whether neither the layout nor a person has said what a side column is."""
        if self.layout.needs_no_other_column or self.answers.get(COLUMN, self.name_at(position)):
            return False
        known = self.layout.unneeded
        if aspect := self.listeners[position].aspect:
            flags = side_columns.FLAGS.values()
            known = ", ".join([side_columns.HEADINGS[aspect], *flags])
        rest = heading_keys.beside_name(self.heading_at(position), known)
        return rest is None or bool(rest.strip(" ."))

    @cached_property
    def listeners(self) -> dict[int, Listener]:
        """By position: how to hear what a cell says of its row."""
        aspects = [Aspect.ZONE, *self.accepted]
        if self.layout is settlements.LAYOUT:
            aspects.append(Aspect.TERM)
        found = {
            position: Listener(side_columns.in_name, understands=lambda text: True)
            for column, position in self.positions.items()
            if column.is_evidence
        }
        unneeded = heading_keys.listed(self.layout.unneeded)
        for at in self.unread_at:
            heading, keys, sample = self.cells[at], self.keys[at], self.below(at)
            if keys == {SIDE}:
                keys = heading_keys.keys(heading)
            if IGNORE in keys:
                plain = side_columns.listener(heading, heading_keys.keys(heading), sample, aspects)
                found[at] = Listener(lambda text: ())
                if plain.aspect:
                    found[at] = side_columns.passed_over(plain.aspect)
            elif self.layout.needs_no_other_column or not keys.isdisjoint(unneeded):
                found[at] = side_columns.passed_over()
                if self.layout.is_coded or self.layout.needs_no_other_column:
                    found[at] = found[at]._replace(understands=lambda text: True)
            elif at == self.terms_at:
                found[at] = side_columns.strict(Aspect.TERM)
            else:
                plain = side_columns.listener(heading, keys, sample, aspects)
                found[at] = side_columns.with_gaps(plain, heading, self.column(at))
        return found

    @cached_property
    def aspects_by_row(self) -> set[Aspect]:
        """Those on which each row speaks for itself."""
        said = {each.aspect for each in self.listeners.values() if each.aspect}
        names = list(map(self.heading_at, self.contracts_at))
        for column, position in self.positions.items():
            names += self.below(position) if column.is_evidence else []
        heard = [{claim.aspect for claim in side_columns.in_name(name)} for name in names]
        return said | (set.intersection(*heard) if heard else set())

    @property
    def unread_at(self) -> list[int]:
        read = {*self.positions.values(), *self.dates_at.values(), *self.contracts_at}
        read.update(self.own_days_at.values())
        return [position for position in range(len(self.cells)) if position not in read]

    @property
    def unread(self) -> list[str]:
        unread = (at for at in self.unread_at if not self.listeners[at].aspect)
        return [self.name_at(at) for at in unread if clean(self.cells[at]) or self.below(at)]

    @property
    def unplaced(self) -> list[str]:
        """The unread columns that neither the layout nor a person has called needless."""
        needless = heading_keys.listed(self.layout.unneeded)
        return [
            name
            for name in self.unread
            if heading_keys.keys(name).isdisjoint(needless) and not self.answers.get(COLUMN, name)
        ]
