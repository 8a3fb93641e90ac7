"""The oversight report as tables, for its page and its workbook alike."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from indices.exports.tables import Table
from indices.models import BASIS_LABELS, Version
from indices.oversight import volumes
from indices.oversight.report import Correction, Publication, Report
from indices.publishing import wording
from marketdata.decimals import plain, rounded


def for_page(report: Report) -> list[Table]:
    """The totals, and then only what stands out."""
    thin = [each for each in report.of_all("volumes") if each.is_thin]
    return [
        _summary(report),
        _punctuality(report),
        _publications(_("Late values"), report.of_all("late")),
        _corrections(_("Corrections and withdrawals"), report.of_all("corrections")),
        _corrections(
            _("Corrections of earlier values"),
            report.of_all("corrections_of_earlier_values"),
            _("Published on these days, for values that were due before. The summary omits them."),
        ),
        _versions(_("Fallbacks"), report.of_all("fallbacks")),
        _versions(_("Adopted values"), report.of_all("adopted")),
        _holds(report),
        _usual_volumes(report),
        _volumes(_("Thin trading"), thin),
        _methodology(report),
    ]


def for_workbook(report: Report) -> list[Table]:
    return [
        *for_page(report),
        _publications(_("All periods"), report.of_all("publications")),
        _volumes(_("All volumes"), report.of_all("volumes")),
    ]


def _summary(report: Report) -> Table:
    columns = [_("Index"), _("Due"), _("Published"), _("On time"), _("Late"), _("Fallbacks")]
    columns += [_("Adopted"), _("Corrections"), _("Withdrawals")]
    note = _(
        "It counts the periods that were due on these days, with their corrections to this day. "
        "History that was filled in is neither on time nor late."
    )
    rows = [[each.index.name, *each.counts] for each in report.indices]
    return Table(_("Summary"), columns, rows, note)


def _punctuality(report: Report) -> Table:
    columns = [_("Index"), _("Values with a deadline"), _("Usual delay"), _("Longest delay")]
    rows = [
        [each.index.name, len(each.delays), each.usual_delay, each.longest_delay]
        for each in report.indices
        if each.delays
    ]
    note = _("From the due time to the first publication. The usual delay is the median.")
    return Table(_("Due against actual times"), columns, rows, note)


def _publications(name: str, publications: list[Publication]) -> Table:
    columns = [_("Index"), _("Period"), _("Due"), _("Late from"), _("Published"), _("Delay")]
    rows = [
        [
            *(each.index.name, wording.name(each.period), *_deadline(each)),
            *(each.published_at, each.delay, each.timing_label),
        ]
        for each in publications
    ]
    return Table(name, [*columns, _("Status")], rows)


def _deadline(publication: Publication) -> list[Any]:
    if publication.index.is_imported:
        return [None, None]
    return [publication.schedule.due_at, publication.schedule.late_at]


def _named(version: Version) -> list[str]:
    return [version.definition.name, wording.name(version.period)]


def _versions(name: str, versions: list[Version]) -> Table:
    columns = [_("Index"), _("Period"), _("Version"), _("Value"), _("Published")]
    rows = [[*_named(each), each.number, each.shown_value, each.published_at] for each in versions]
    return Table(name, columns, rows)


def _corrections(name: str, corrections: list[Correction], note: str = "") -> Table:
    columns = [_("Index"), _("Period"), _("Before"), _("After"), _("Change"), _("Change in %")]
    columns += [_("Published"), _("Approved by"), _("Reason"), _("Cause")]
    rows = []
    for each in corrections:
        old, new = each.old.shown_value, each.new.shown_value
        change = percent = None
        if old is not None and new is not None:
            change = new - old
            percent = rounded(change * 100 / abs(old), 2) if old else None
        approver = each.new.approved_by.get_username() if each.new.approved_by else ""
        after = str(BASIS_LABELS[each.new.basis]) if new is None else new
        row = [*_named(each.new), old, after, change, percent, each.new.published_at, approver]
        rows.append([*row, each.new.reason, "\n".join(each.causes)])
    return Table(name, columns, rows, note)


def _holds(report: Report) -> Table:
    columns = [_("Data"), _("Held from"), _("Until"), _("Waited"), _("Outcome"), _("By")]
    rows = []
    for hold in report.holds:
        until = hold.ended.created_at if hold.ended else None
        user = hold.ended.user.get_username() if hold.ended and hold.ended.user else ""
        rows.append([hold.what, hold.began.created_at, until, hold.waited, hold.outcome, user])
    return Table(_("Held data"), columns, rows)


def _mwh(volume: Decimal | None) -> Decimal | None:
    return None if volume is None else Decimal(plain(volume))


def _usual_volumes(report: Report) -> Table:
    columns = [_("Index"), _("Values"), _("Lowest (MWh)"), _("Median (MWh)"), _("Highest (MWh)")]
    rows = []
    for each in report.indices:
        if known := [volume.mwh for volume in each.volumes if volume.mwh is not None]:
            figures = min(known), volumes.median(each.volumes), max(known)
            rows.append([each.index.name, len(known), *map(_mwh, figures)])
    note = _("The gas that was traded behind one value.")
    return Table(_("Volumes"), columns, rows, note)


def _volumes(name: str, found: list[volumes.Volume]) -> Table:
    columns = [_("Index"), _("Period"), _("Volume (MWh)"), _("Trades"), _("Settlement prices")]
    rows = [
        [*_named(each.version), _mwh(each.mwh), each.trades, each.prices, each.idle_prices]
        for each in found
    ]
    note = _(
        "Trading is thin with fewer than 3 trades, with under a quarter of the median volume, or "
        "where most settlement prices are from days without trades."
    )
    return Table(name, [*columns, _("Of these, without trades")], rows, note)


def _methodology(report: Report) -> Table:
    columns = [_("Index"), _("Version"), _("For values due from"), _("Changes"), _("Public note")]
    rows = []
    for each in report.of_all("methodology_changes"):
        new, entered = each.methodology, each.entered
        user = entered.user.get_username() if entered and entered.user else ""
        changes = "\n".join(map(str, each.changes))
        row = [each.index.name, new.name, new.effective_date, changes, new.note]
        rows.append([*row, entered.created_at if entered else None, user])
    note = _("Those that took effect on these days, or were entered on them.")
    return Table(_("Methodology changes"), [*columns, _("Entered"), _("By")], rows, note)
