"""The model's suspect data."""

from statistics import median

from tests.simulation.formulas import DAY, Market, at
from tests.simulation.records import APPROVERS, WholeDelivery
from tests.simulation.statements import FEED, is_adopted


def suspects(market, published, delivered, news):
    """Which of a feed's news are to be held."""
    stored = market.states
    counting = {key for key in delivered if key[0] != "factor" and _counts(stored.get(key))}
    moved = {key for key in news if _figure(news[key]) not in (None, _figure(stored.get(key)))}
    if len(counting) >= 5 and len(counting & moved) * 2 > len(counting):
        return WholeDelivery(news)
    if _is_another_series(stored, published, delivered):
        return WholeDelivery(news)
    after = stored | {key: stored.get(key, {}) | says for key, says in news.items()}
    return {
        key
        for key in news
        # A figure that counts is not put in doubt by a volume that comes later.
        if key in moved or not _counts(stored.get(key)) or stored[key].get("cancelled")
        if key[0] != "factor" and "figure" in news[key] and _is_odd(key, after, news, market)
    }


def _is_another_series(stored, published, delivered):
    """Whether, of official and known values, the two closest in time are far apart."""
    counting = {key: _figure(state) for key, state in stored.items() if _counts(state)}
    known = {key[1:]: figure for key, figure in counting.items() if key[0] == "official"}
    pairs = {}
    for key, says in delivered.items():
        for (slug, start), figure in (known | published).items():
            if key[:2] == ("official", slug):
                days_apart = abs((key[2] - start).days)
                pairs.setdefault(slug, []).append(
                    (days_apart, key[2], start, says["figure"], figure)
                )
    for days_apart, _day, _other, *figures in map(min, pairs.values()):
        times = 2 if days_apart <= 35 else 3
        if days_apart <= 366 and max(figures) > times * min(figures):
            return True
    return False


def is_odd_day(records, day, delivered):
    """Whether it looks like part of a day."""
    states = records.states()
    trades = [key for key in states if key[0] == "trade" and key[1].date() == day]
    if not Market(states).is_open(day, "spot"):
        return False
    # A trade that a person voided still shows how far the source's day reaches. One that only
    # people delivered does not release a held day.
    known = [
        key
        for key in trades
        if ("covered", day) not in states
        or any(said.delivery.author == FEED for said in records.in_force(key))
    ]
    return _is_short([*known, *delivered], day)


class Neighbours:
    """The outliers, jumps and open days of one moment."""

    def __init__(self, records):
        self.states = states = records.states()
        self.market = Market(states)
        counting = [key for key in states if _counts(states[key])]
        self.outliers = {
            key
            for key in counting
            if key[0] == "trade" and not states[key]["cancelled"] and _is_outlier(key, states)
            if _rests_on_a_feed(records, key)
        }
        self.jumps = set()
        for later in counting:
            if later[0] == "price" and self.market.is_open(later[1], "futures"):
                earlier = "price", self.market.previous_open(later[1], "futures"), later[2]
                old, new = _figure(states.get(earlier)), states[later]["figure"]
                if _counts(states.get(earlier)) and abs(new - old) * 2 >= old:
                    self.jumps.add((earlier, old, later, new))


def turned_suspect(records, before, after):
    """A feed's figures that a change around them has made suspect."""
    found = after.outliers - before.outliers
    for earlier, _old, later, new in after.jumps - before.jumps:
        was = before.states.get(later)
        if _rests_on_a_feed(records, later):
            found.add(later)
        elif _counts(was) and was["figure"] == new and _rests_on_a_feed(records, earlier):
            found.add(earlier)
    for key, state in after.states.items():
        if key[0] == "covered" and not state["held"]:
            was_open, is_open = (each.market.is_open(key[1], "spot") for each in (before, after))
            is_opened = is_open and not was_open
            is_short = is_opened and _is_short(after.states, key[1])
            if is_short and not _is_vouched_for(records.behind(key)):
                found.add(key)
    return found


def _rests_on_a_feed(records, key):
    """A feed said it first, and no approver has since."""
    said = sorted(records.behind(key), key=lambda said: said.number)
    authors = [each.delivery.author for each in said if not (each.is_remark and each.hold)]
    return authors[:1] == [FEED] and not APPROVERS.intersection(authors)


def on_a_second_look(records, before, behind, is_withdrawal):
    """What is suspect, and was let pass for a word or for trades that are now taken back."""
    states = records.states()
    market, found, left_to_feeds = Market(states), [], {}
    for key, state in states.items():
        was, now = behind.get(key, []), records.behind(key)
        if state["held"] or state.get("cancelled"):
            continue
        lost_its_word = _is_vouched_for(was) and not _is_vouched_for(now)
        if key[0] == "covered" and is_withdrawal and not _is_vouched_for(now):
            is_short = market.is_open(key[1], "spot") and _is_short(states, key[1])
            found += [key] * (is_short and (lost_its_word or not _is_short(before, key[1])))
        elif is_adopted(state) and set(now) < set(was) and not any(map(_adopts, now)):
            found.append(key)
        elif lost_its_word and key[0] in ("price", "trade", "official") and "figure" in state:
            left_to_feeds[key] = state
    return found + [key for key in left_to_feeds if _is_odd(key, states, {}, market)]


def _adopts(said):
    return is_adopted(said.says) or (said.is_remark and not said.hold)


def _is_vouched_for(statements):
    return any(s.delivery.author != FEED and not (s.is_remark and s.hold) for s in statements)


def _is_short(keys, day):
    times = [key[1] for key in keys if key[0] == "trade" and key[1].date() == day]
    return not times or min(times) > at(day, 12) or max(times) < at(day, 16)


def _figure(state):
    return (state or {}).get("figure")


def _counts(state):
    return _figure(state) is not None and not state["held"]


def _is_odd(key, states, news, market):
    figure = states[key]["figure"]
    if figure < 1 or (key[0] == "trade" and _is_outlier(key, states)):
        return True
    if key[0] != "price":
        return False
    before, after = (
        ("price", market.previous_open(key[1], "futures", step), key[2]) for step in (DAY, -DAY)
    )
    pairs = [(_figure(states.get(before)), figure)]
    if after not in news and _counts(states.get(after)):
        pairs.append((figure, states[after]["figure"]))
    return any(old and abs(new - old) * 2 >= old for old, new in pairs)


def _is_outlier(key, states):
    prices = [
        state["figure"]
        for other, state in states.items()
        if other[0] == "trade" and other[1].date() == key[1].date() and not state["cancelled"]
    ]
    return (
        len(prices) >= 3 and not median(prices) / 2 <= states[key]["figure"] <= median(prices) * 2
    )
