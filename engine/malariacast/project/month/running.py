"""Fetches the counts and the rain, keeps the forecast and writes the documents."""

from collections.abc import Callable
from dataclasses import dataclass

from malariacast.analysis.analysis import Analysis
from malariacast.errors import InputError, MalariacastError
from malariacast.language import _
from malariacast.project.history import Project
from malariacast.project.month.documents import Documents, documents_of
from malariacast.project.month.fetching import Servers, fetch_counts, fetch_weather
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace


@dataclass(frozen=True)
class Month:
    project: Project
    """With what was fetched, and the forecast. It is the caller's to save."""
    period: str
    """The last of the data, as in `2024-03`."""
    nothing_new: str
    """It says so, if the fetching changed nothing."""
    news: list[str]
    """What the fetching changed, or what may be why it did not."""
    without_rain: str
    """Why the weather could not be fetched, if it could not."""
    documents: Documents | None


def run_month(
    work: Workspace,
    servers: Servers | None,
    analysis_of: Callable[[Data], Analysis],
    wants_documents: Callable[[Project, str], bool] = lambda _project, _period: True,
) -> Month:
    """It works on a draft, so whatever stops it, `work` is as it was."""
    draft = work.draft()
    before = draft.project
    news = []
    without_rain = ""
    if servers:
        news = fetch_counts(draft, servers)
        try:
            news += fetch_weather(draft, servers)
        except MalariacastError as error:
            # An alert must not wait for the rain.
            text = _("The weather was not fetched, so the rain is as it was. {reason}")
            without_rain = text.format(reason=error.args[0])
    data = draft.data()
    if data is None:
        raise InputError(_("The project holds no cases. Load some in the dashboard, and save it again."))
    calendar = data.dataset.calendar
    nothing_new = ""
    if servers and draft.project.revision == before.revision and not without_rain:
        text = _("Nothing is new. The data still end in {period}.")
        nothing_new = text.format(period=calendar.name(data.dataset.end))
    period = calendar.label(data.dataset.end)
    documents = None
    if wants_documents(draft.project, period):
        documents = documents_of(data, draft.choices, analysis_of(data))
        if documents.keeping:
            draft.apply(documents.keeping)
    project = draft.project.as_one_month(before.position, period)
    return Month(project, period, nothing_new, news, without_rain, documents)
