"""A table's header: which column is what, and what the headings themselves say."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from marketdata import vienna
from marketdata.cells import clean
from marketdata.columns import claims
from marketdata.columns.base import Column, Context, Holds, Layout
from marketdata.columns.claims import Claim
from marketdata.columns.questions import COLUMN, IGNORE, Answers
from marketdata.columns.vocabulary import (
    CANCELLED,
    CARBON,
    DONE,
    ETS2,
    EURO,
    FUTURES,
    GAS,
    OTHER,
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

_SIDES = "side, aggressor, aggressor side, initiator, direction, seite, richtung"
_NO_PRICES = f"{settlements.VOLUME.names}, trades, open interest, change, veränderung, änderung"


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
    # In a wide table: the columns that hold one contract each.
    contracts_at: list[int] = field(default_factory=list)
    # Required columns that others stand in for.
    implied: list[Column] = field(default_factory=list)
    # Its layout was told by the figures, so the headings may be any words.
    is_inferred: bool = False

    @property
    def lacking(self) -> list[str]:
        found = [*self.positions, *self.implied]
        return [c.name for c in self.layout.columns if c.is_required and c not in found]

    @property
    def fit(self) -> tuple[int, bool, int]:
        required = sum(column.is_required for column in (*self.positions, *self.implied))
        return required, not self.lacking, len(self.positions)

    def name_at(self, position: int) -> str:
        heading = "".join(self.cells[position : position + 1])[:200]
        return printable(" ".join(clean(heading).split())) or str(position + 1)

    def label(self, column: Column) -> str:
        position = self.positions.get(column)
        return column.name if position is None else self.name_at(position)

    def keys_at(self, position: int) -> frozenset[str]:
        role = self.answers.get(COLUMN, self.name_at(position))
        roles = "price, value" if role == "price" else role
        return frozenset(heading_keys.listed(roles)) or heading_keys.keys(self.cells[position])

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
        own = {self.positions[column], self.dates_at.get(column, self.positions[column])}
        if column.holds is not Holds.DATES:
            return vienna.ZONE
        remarks = [claim for text in self.zone_remarks for claim in claims.of_line(text).claims]
        headed = [claim for at in own for claim in self._zone_claims(at)[:1]]
        return time_zones.agreed([*headed, *remarks, *said], self.answers)

    def _zone_claims(self, position: int) -> list[Claim]:
        heading = self.heading_at(position)
        said = [*claims.of_field(heading).claims]
        if self.has_times:
            said += [
                each for part in self._asides(position) for each in self._strict(part, Aspect.ZONE)
            ]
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
            accepted |= {Aspect.SERIES: (index,), Aspect.UNIT: (self.unit, EURO)}
            if self.context.series[index].frequency is Frequency.DAY:
                accepted |= {Aspect.KIND: set(layout.kinds) - {FUTURES}, Aspect.COMMODITY: (GAS,)}
        return accepted

    @cached_property
    def claims(self) -> list[Claim]:
        """What the headings of its prices and volumes say."""
        found: list[Claim] = []
        for column, position in self.positions.items():
            if column.holds in (Holds.PRICES, Holds.VOLUMES) and position < len(self.cells):
                found += self._figure_claims(position, is_price=column.holds is Holds.PRICES)
        return found

    def _figure_claims(self, position: int, *, is_price: bool) -> Iterator[Claim]:
        heading = self.heading_at(position)
        own, other = (Aspect.UNIT, Aspect.VOLUME_UNIT)[:: 1 if is_price else -1]
        said = [*claims.of_field(heading).claims]
        if self.is_inferred and not heading_keys.keys(heading).isdisjoint(
            heading_keys.listed(_NO_PRICES)
        ):
            yield Claim(Aspect.KIND, OTHER, heading, heading)
        # Beside a unit that is known, an unknown word in brackets is likelier a market.
        has_unit = is_price and any(claim.aspect is own for claim in said)
        for part in self._asides(position):
            strict = self._strict(part, Aspect.MARKET if has_unit else own)
            said += [claim for claim in strict if claim.value == UNKNOWN]
        for claim in said:
            if claim.aspect is other and (claim.value == OTHER or not is_price):
                yield Claim(own, OTHER, claim.words, heading)
            elif claim.aspect is own or (is_price and claim.aspect not in (other, Aspect.TERM)):
                yield claim._replace(text=heading)

    def _asides(self, position: int) -> list[str]:
        brackets = heading_keys.BRACKETS.findall("".join(self.cells[position : position + 1]))
        return [*map("".join, brackets), *self.units[position : position + 1]]

    def _strict(self, text: str, aspect: Aspect) -> list[Claim]:
        said = claims.of_field(text, aspect)
        is_harmless = all(claims.is_ordinary(word.lower()) for word in said.unknown)
        return [claim for claim in said.claims if not (is_harmless and claim.value == UNKNOWN)]

    @cached_property
    def listeners(self) -> dict[int, Listener]:
        """By position: how to hear what a cell says of its row."""
        aspects = [Aspect.ZONE, *self.accepted]
        aspects += [Aspect.TERM] * (self.layout is settlements.LAYOUT)
        found = {
            position: Listener(side_columns.in_name)
            for column, position in self.positions.items()
            if column.is_evidence
        }
        for position in self.unread_at:
            keys = self.keys_at(position)
            # The side of a trade may be called bid or ask.
            is_side = self.layout.has_cancellations and not keys.isdisjoint(
                heading_keys.listed(_SIDES)
            )
            if (
                is_side
                or IGNORE in keys
                or not keys.isdisjoint(heading_keys.listed(self.layout.unneeded))
            ):
                found[position] = side_columns.passed_over()
            else:
                heading, sample = self.cells[position], self.below(position)
                plain = side_columns.listener(heading, keys, sample, aspects)
                found[position] = side_columns.with_gaps(plain, heading, self.column(position))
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
