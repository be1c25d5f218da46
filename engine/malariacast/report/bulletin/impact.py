"""The bulletin's section on a campaign, if the officer asked for one."""

from malariacast.analysis.bulletin import Findings
from malariacast.decisions.impact.estimating import Impact
from malariacast.language import _
from malariacast.report.charts import impact as impact_charts
from malariacast.report.exports.word import WordDocument
from malariacast.report.text import impact as impact_text

_CHART_IN_INCHES = 2.2


def _is_concerned(findings: Findings, impact: Impact) -> bool:
    """Whether a treated place lies in the bulletin's place, or holds it."""
    tree = findings.tree
    own = {one.id for place in findings.covered for one in (*tree.lineage(tree[place.id]), *tree.family(place))}
    return any(place.id in own for place in impact.treated)


def write(document: WordDocument, findings: Findings) -> None:
    impact = findings.impact
    if impact is None or (isinstance(impact, Impact) and not _is_concerned(findings, impact)):
        return
    document.heading(_("Did the campaign work?"))
    if isinstance(impact, str):
        document.paragraph(_("This cannot be worked out from the present data."), impact)
        return
    document.paragraph(impact_text.headline(impact), *impact_text.figures(impact), leads=True)
    document.bullets(impact_text.warnings(impact))
    if helps := impact_text.what_would_help(impact):
        document.paragraph(_("What would help:"), *helps)
    document.chart(impact_charts.course_chart(impact).update_xaxes(title_text=""), _CHART_IN_INCHES)
    if placebos := impact_charts.placebo_chart(impact):
        document.chart(placebos, _CHART_IN_INCHES)
    document.remark(*impact_text.method(impact))
