"""The model's indices, CEGH's five and a defined one of each kind, in fractions."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

DAY = timedelta(days=1)
# New Year and Easter close both markets. The simulation ends before the bank holidays of May.
HOLIDAYS = {date(2027, 1, 1), date(2027, 3, 26), date(2027, 3, 29)}
QUARTERS = ["2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1"]
CARBON, SEASONS = "ETS2-2028-12", ["2027-WIN", "2028-SUM"]
PERIODS = {
    "ceghix": [date(2027, 3, 15) + count * DAY for count in range(25)],
    "fm22": [date(2027, month, 1) for month in (3, 4)],
    "fq22": [date(2027, 4, 1)],
    "ets2-fq22": [date(2027, 4, 1)],
    "wsi": [date(2027, month, 1) for month in (1, 2, 3)],
    "strip": [date(2027, month, 1) for month in (3, 4)],
    "vpi": [date(2027, month, 1) for month in (1, 2, 3, 4)],
}
# The strip weighs its month's future by 1, and Q2 by its parameter. That of "vpi" is its decimals.
DEFINITIONS = [
    {"slug": "strip", "kind": "futures", "places": 2, "traded_days_only": True}
    | {"contracts": [{"term": "month", "ahead": 0}, {"term": "quarter", "ahead": 0, "weight": 3}]},
    {"slug": "vpi", "kind": "imported", "unit": "points", "places": 1, "provisional_periods": 1},
]
BUILT_IN = {
    "ceghix": time(7, 45),
    "fm22": Fraction("19.223"),
    "fq22": Fraction("24.013"),
    "ets2-fq22": Fraction("24.013"),
    "wsi": Fraction(3, 4),
    "strip": 3,
    "vpi": 1,
}


class Outcome(NamedTuple):
    value: Fraction | None = None
    basis: str = "withdrawn"
    is_held: bool = False
    has_inputs: bool = True
    is_weekend: bool = False


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), ZoneInfo("Europe/Vienna"))


def rounded(number, places=3):
    return Fraction(int(number * 10**places + Fraction(1, 2)), 10**places)


def adopted(slug, official):
    return Outcome(rounded(official["figure"], 2 if slug == "strip" else 3), "official")


def mean(numbers):
    numbers = list(numbers)
    return sum(numbers) / len(numbers)


def between(first, last):
    return [first + count * DAY for count in range((last - first).days + 1)]


class Market:
    """The records as they stand. It notes what a calculation reads."""

    def __init__(self, states):
        self.states, self.read, self.lookups = states, {}, []
        self.of_kind = {}
        for key in states:
            self.of_kind.setdefault(key[0], []).append(key)

    def look_up(self, kind, *which):
        """The records that a calculation asks for, whether or not they come to count."""
        keys = self.of_kind.get(kind, [])
        if kind == "price":
            contracts, first, last = which
            keys = [key for key in keys if key[2] in contracts and first <= key[1] <= last]
        elif kind == "trade":
            day, delivery = which
            keys = [key for key in keys if key[1].date() == day and key[3] <= delivery <= key[4]]
            self.read["order of the trades"] = sorted(keys, key=lambda key: key[3])
        elif kind == "factor":
            keys = sorted(key for key in keys if key[1] < which[0])[-1:]
        else:
            keys = [key for key in keys if key[1:] == which]
        found = {key: self.states[key] for key in keys}
        self.lookups.append((kind, *which))
        self.read |= found
        return found

    def get(self, *key):
        return self.look_up(*key).get(key)

    def is_open(self, day, market):
        override = self.states.get(("open", day, market))
        is_open = override["figure"] if override else day.weekday() < 5 and day not in HOLIDAYS
        if is_open != (day.weekday() < 5):
            self.read["open", day, market] = is_open
        return is_open

    def previous_open(self, day, market, step=DAY):
        while not self.is_open(day := day - step, market):
            pass
        return day

    def due_day(self, slug, start):
        if slug == "ceghix":
            return self.previous_open(start, "spot")
        if slug == "vpi":
            return start
        return (start + 31 * DAY).replace(day=1) if slug == "wsi" else (start - DAY).replace(day=23)

    def due_at(self, slug, start):
        return at(self.due_day(slug, start), {"ceghix": 18, "vpi": 0}.get(slug, 8))

    def parameter(self, slug, day):
        added = [key for key in self.of_kind.get("method", []) if key[2] == slug and key[1] <= day]
        figure = self.states[max(added)]["figure"] if added else BUILT_IN[slug]
        self.read["method"] = "amended" if added else "built in", figure
        return figure

    def determine(self, slug, start, published, *, is_official=False):
        parameter = self.parameter(slug, self.due_day(slug, start))
        if slug == "vpi":
            return self._imported(start, parameter)
        if slug == "ceghix":
            outcome = self._ceghix(start, parameter, published)
        else:
            outcome = self._futures(slug, start, parameter)
        official = outcome.value is None and self.get("official", slug, start)
        may_stand_in = is_official or not outcome.has_inputs
        if not official or not (
            "adopted" in official or ("stands_in" in official and may_stand_in)
        ):
            return outcome
        if official["held"]:
            return Outcome(is_held=True)
        return adopted(slug, official)

    def _imported(self, start, places):
        if not (official := self.get("official", "vpi", start)):
            return Outcome(has_inputs=False)
        if official["held"]:
            return Outcome(is_held=True)
        return Outcome(rounded(official["figure"], places), "official")

    def _ceghix(self, delivery, opens, published):
        day = self.previous_open(delivery, "spot")
        loaded = self.look_up("trade", day, delivery)
        valid = [key for key in loaded if not loaded[key]["cancelled"] and key[1].time() >= opens]
        counted = weekend = [key for key in valid if key[2] == "WE"]
        if not weekend and delivery.weekday() < 5:
            counted = valid
        if not (covered := self.get("covered", day)):
            return Outcome(has_inputs=bool(counted))
        if covered["held"] or any(loaded[key]["held"] for key in counted):
            return Outcome(is_held=True)
        if not counted and published(day) is None:
            return Outcome(has_inputs=False)
        if any(trade["held"] for trade in loaded.values()):
            return Outcome(is_held=True)
        if not counted:
            return Outcome(published(day), "fallback")
        # A trade's volume is the hour in which it was made.
        turnover = sum(loaded[key]["figure"] * key[1].hour for key in counted)
        value = turnover / sum(key[1].hour for key in counted)
        return Outcome(rounded(value), "calculated", is_weekend=bool(weekend))

    def _futures(self, slug, start, parameter):
        due = self.due_day(slug, start)
        first = date(2027, 1, 1) if "fq22" in slug else (due - DAY).replace(day=1)
        days = [day for day in between(first, due - DAY) if self.is_open(day, "futures")]
        contracts = {
            "fm22": [f"{start:%Y-%m}"],
            "fq22": QUARTERS,
            "ets2-fq22": [*QUARTERS, CARBON],
            "wsi": SEASONS,
            "strip": [f"{start:%Y-%m}", QUARTERS[0]],
        }[slug]
        loaded = self.look_up("price", contracts, first, due - DAY)
        factors = self.look_up("factor", due) if slug == "ets2-fq22" else None
        rows = {(day, name): loaded.get(("price", day, name)) for day in days for name in contracts}
        prices = {key: row["figure"] for key, row in rows.items() if row and "figure" in row}
        if any(rows[key]["held"] for key in prices):
            return Outcome(is_held=True)
        if not days or len(prices) < len(rows):
            return Outcome(has_inputs=bool(prices))
        if slug == "wsi":
            winter, summer = (mean(prices[day, name] for day in days) for name in SEASONS)
            return Outcome(rounded(parameter * winter + (1 - parameter) * summer), "calculated")
        if slug == "strip":
            month, quarter = (
                [prices[day, name] for day in days if rows[day, name].get("volume") != 0]
                for name in contracts
            )
            if not month or not quarter:
                return Outcome()
            price = (mean(month) + parameter * mean(quarter)) / (1 + parameter)
            return Outcome(rounded(price, 2), "calculated")
        if slug == "fm22":
            traded = [prices[key] for key, row in rows.items() if row.get("volume") != 0]
            price = mean(traded) if traded else None
        else:
            price = self._quarters(prices, days, factors)
        return Outcome(rounded(price / parameter * 100), "calculated") if price else Outcome()

    def _quarters(self, prices, days, factors):
        """`factors` is None for the index without carbon."""
        has_carbon = factors is not None
        months = [[day for day in days if day.month == month] for month in (1, 2, 3)]
        if not all(months) or (has_carbon and not factors):
            return None

        def pair(quarter, month):
            price = mean(prices[day, quarter] for day in month)
            if has_carbon and quarter >= "2028":
                (publication,) = factors.values()
                factor = publication["figure"] * Fraction("0.0036") * Fraction("0.9")
                price += factor * mean(prices[day, CARBON] for day in month)
            return rounded(price)

        return mean(mean(pair(quarter, month) for month in months) for quarter in QUARTERS)
