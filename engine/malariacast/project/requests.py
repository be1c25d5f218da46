"""What a command or the Python API asks about: the files or the project, the places, and the settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project import settings
from malariacast.project.choices import Choices
from malariacast.project.inputs import Inputs
from malariacast.project.model_choice import follow_data
from malariacast.project.reading import Data, Readings
from malariacast.project.saving import file_format
from malariacast.project.settings import RuleOptions
from malariacast.project.work import Work
from malariacast.sources.files.formats.opening import Sources, load
from malariacast.sources.options import Options, from_files, with_options
from malariacast.surveillance.rule import Rule

USUAL_HORIZON = 6
"""For files, which bring no settings."""


def _paths(sources: Sources | None) -> list[Path]:
    given = sources if isinstance(sources, list | tuple) else [sources]
    return [Path(one) for one in given if isinstance(one, str | PathLike)]


def opened_project(sources: Sources) -> tuple[Data, Choices] | None:
    """None unless the source is a project file."""
    uploads = [load(path) for path in _paths(sources)]
    if not any(file_format.is_project(upload.name, upload.content) for upload in uploads):
        return None
    if len(uploads) > 1:
        raise InputError(_("A project cannot be joined with other files. Give it alone."))
    project, choices = file_format.from_bytes(uploads[0].content)
    data = Readings().data(project)
    if data is None:
        raise InputError(_("The project holds no cases. Load some in the dashboard, and save it again."))
    follow_data(choices, data)
    return data, choices


def saved_language(sources: Sources) -> str | None:
    """Gives a project's language without reading its data, so that even an error is said in it."""
    return next(filter(None, map(file_format.language_of, _paths(sources))), None)


def opened(sources: Sources, options: Options) -> tuple[Work, Choices | None]:
    """Gives the work, and the choices that a project brings with it."""
    project = opened_project(sources)
    if project is None:
        names = [path.name for path in (*_paths(sources), *_paths(options.rainfall))]
        return Work(from_files(sources, options), Inputs(), names), None
    if any(vars(replace(options.answers, level=None)).values()) or CASES in options.indicators:
        raise InputError(_("A project keeps its own answers about its files. Change them in the dashboard."))
    data, choices = project
    return replace(data, assembly=with_options(data.ingredients, options, options.answers.level)), choices


@dataclass(frozen=True)
class Request:
    work: Work
    choices: Choices | None
    """A project's. Files have none."""
    analysis: Analysis
    places: list[Place]
    """Those of the working level that were asked for, closed ones included."""
    within: Place | None
    """The place that they lie under. It is None if they were named one by one."""

    @property
    def panel(self) -> Panel:
        return self.analysis.panel(self.places)

    @property
    def whole(self) -> Place | None:
        """The place that they make up, if there is one."""
        return self.within or self.analysis.whole_of(self.places)

    def at(self, label: str | None) -> "Request":
        """Gives the same request of the data up to a period."""
        if not label:
            return self
        dataset = self.analysis.dataset
        period = dataset.calendar.parse(label)
        if not dataset.start <= period <= dataset.end:
            first, last = map(dataset.calendar.label, (dataset.start, dataset.end))
            message = _("The data have no {period}. Choose a period from {first} to {last}.")
            raise InputError(message.format(period=label, first=first, last=last))
        return replace(self, analysis=self.analysis.until(period))

    def model(self, given: str | None) -> str:
        if given is not None:
            return given
        return DEFAULT_MODEL if self.choices is None else settings.saved_model(self.choices, self.panel)

    def horizon(self, given: int | None) -> int:
        if given is not None:
            return given
        calendar = self.analysis.dataset.calendar
        return USUAL_HORIZON if self.choices is None else settings.saved_horizon(self.choices, calendar)

    def rule(self, given: RuleOptions) -> Rule:
        return given.laid_over(settings.saved_rule(self.choices or {}, self.analysis), self.analysis.seed)

    def rule_notes(self, rule: Rule, given: str | None) -> list[str]:
        """Says so if the rule is not the one that was chosen, or else the usual one."""
        if rule.name == (given or (self.choices or {}).get(settings.RULE) or Rule.name):
            return []
        return [_("There are under three earlier years, so each count is compared with the periods just before it.")]

    def settings(self, model: str | None, horizon: int | None, rule: RuleOptions) -> RunSettings:
        """Whatever is not given is the project's, or else the default."""
        return RunSettings(self.model(model), self.horizon(horizon), self.rule(rule))

    def named(self, names: Sequence[str]) -> list[Place]:
        """Of any level. A district often has its region's name, and is then the likelier meaning."""
        dataset = self.analysis.dataset
        found = (dataset.places.find(name, dataset.working_places) or dataset.places.named(name) for name in names)
        return list(dict.fromkeys(found))
