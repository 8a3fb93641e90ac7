"""The model's suspect data."""

from statistics import median

from tests.simulation.formulas import DAY, Market, at
from tests.simulation.records import FEED


def suspects(market, delivered, news):
    """Which of a feed's news are to be held."""
    stored = market.states
    counting = {key for key in delivered if key[0] != "factor" and _counts(stored.get(key))}
    moved = {key for key in news if _figure(news[key]) not in (None, _figure(stored.get(key)))}
    if len(counting) >= 5 and len(counting & moved) * 2 > len(counting):
        return set(news)
    after = stored | {key: stored.get(key, {}) | says for key, says in news.items()}
    return {
        key
        for key in news
        # A figure that counts is not put in doubt by a volume that comes later.
        if key in moved or not _counts(stored.get(key)) or stored[key].get("cancelled")
        if key[0] != "factor" and "figure" in news[key] and _is_odd(key, after, news, market)
    }


def is_odd_day(records, day):
    """Part of a day, or one with an outlier that came before there was a median to show it."""
    states = records.states()
    trades = [key for key in states if key[0] == "trade" and key[1].date() == day]
    times = [key[1] for key in trades]
    if not Market(states).is_open(day, "spot"):
        return False
    if not times or min(times) > at(day, 12) or max(times) < at(day, 16):
        return True
    return any(
        _is_outlier(key, states)
        and not (states[key]["held"] or states[key]["cancelled"])
        and all(said.delivery.author == FEED for said in records.standing(key))
        for key in trades
    )


def _figure(state):
    return (state or {}).get("figure")


def _counts(state):
    return _figure(state) is not None and not state["held"]


def _is_odd(key, states, news, market):
    figure = states[key]["figure"]
    if figure < 1 or (key[0] == "trade" and _is_outlier(key, states)):
        return True
    if key[0] != "price" or not market.is_open(key[1], "futures"):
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
