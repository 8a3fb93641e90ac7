"""A back-test beside what it is compared with."""

from django.utils.translation import gettext as _

from indices.charts import plots
from indices.charts.series import Point
from indices.projections.backtest import Backtest
from indices.templatetags.figures import period_name, unit_name


def figure(result: Backtest) -> plots.Figure | None:
    if not result.calculated:
        return None
    unit = unit_name(result.unit)
    columns = [(_("Back-test"), "value", result.index.colour, "solid")]
    if result.yardstick:
        columns.append((result.yardstick.name, "against", plots.MARK_COLOUR, "dot"))
    traces = []
    for name, column, colour, dash in columns:
        points = [
            Point(line.period.start, line.period.end, value, label=period_name(line.period))
            for line in result.lines
            if (value := getattr(line, column)) is not None
        ]
        if points:
            traces.append(plots.steps(points, name, unit, colour, dash=dash))
    title = _("Back-test of %(index)s") % {"index": result.index.name}
    return plots.figure(traces, title=title, stem="backtest", yaxis=plots.axis(unit))
