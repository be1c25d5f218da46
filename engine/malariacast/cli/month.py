"""What `update` needs in order to run with nobody there: its exit codes, its servers, and its folder of documents."""

import hashlib
from argparse import Namespace
from enum import IntEnum
from pathlib import Path

import msgspec

from malariacast.analysis.analysis import Analysis
from malariacast.cli.dhis2 import client_for
from malariacast.cli.output import Output, Results, progress_bar, say
from malariacast.cli.turns import Busy
from malariacast.errors import InputError, MalariacastError
from malariacast.forecasting.runner import Execution
from malariacast.language import _, current_language
from malariacast.project.choices import Choices
from malariacast.project.history import Project
from malariacast.project.inputs import Inputs, encode
from malariacast.project.intake.weather import service_of
from malariacast.project.month.documents import Documents
from malariacast.project.month.fetching import Servers, can_fetch
from malariacast.project.reading import Data
from malariacast.project.settings import allows_for_late
from malariacast.sources.dhis2.client import Refused
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.network import ServiceError, host_of
from malariacast.sources.weather.services import SERVICES, what_is_sent
from malariacast.version import __version__

_RECORD = ".malariacast-month.json"


class Exit(IntEnum):
    """With --exit-codes."""

    DONE = 0
    NEEDS_A_PERSON = 2
    NOTHING_NEW = 3
    TRY_LATER = 4
    WITHOUT_RAIN = 5


def exit_for(error: MalariacastError) -> Exit:
    # Trying a refused password again would lock the account.
    if isinstance(error, Refused) and error.is_of_the_request:
        return Exit.NEEDS_A_PERSON
    return Exit.TRY_LATER if isinstance(error, ServiceError | Busy) else Exit.NEEDS_A_PERSON


def servers_of(inputs: Inputs, options: Namespace, fetched: Fetched, has_files: bool) -> Servers | None:
    """Says which hosts will be asked. Beside files, only the weather is fetched, and only if a service is named."""
    if has_files and not options.service:
        return None
    if not (can_fetch(inputs) or (options.service and inputs.downloads)):
        message = _(
            "{path} has no DHIS2 and no weather service of its own, so this cannot fetch anything. "
            "Name the files to add, or make the project with 'malariacast dhis2 pull'."
        )
        raise InputError(message.format(path=options.project))
    receipt = None if has_files else inputs.receipt
    client = client_for(receipt.query.address, options.authority) if receipt else None
    service = SERVICES[options.service] if options.service else service_of(inputs)
    address = service.address(options.service_url) if service else ""
    if service and service != service_of(inputs):
        say(what_is_sent(host_of(address)), service.terms())
    elif inputs.of("rainfall") and not service:
        say(_("The latest rainfall came from a file of yours, so no weather is fetched."))
    return Servers(client, fetched, service, address, lambda _host, done, total: progress_bar(done, total))


class _Record(msgspec.Struct):
    """Of the documents in a folder."""

    made_from: str
    files: list[str]


class Folder:
    """Where the documents go."""

    def __init__(self, pattern: Path | None, choices: Choices) -> None:
        self._pattern = pattern
        self._choices = choices

    def path(self, period: str) -> Path:
        return Path(str(self._pattern).replace("{period}", period))

    def analysis_of(self, data: Data) -> Analysis:
        execution = Execution(progress=progress_bar)
        return Analysis(data.dataset, execution, allow_for_late=allows_for_late(self._choices))

    def _stamp(self, project: Project) -> str:
        choices = sorted(self._choices.items())
        return hashlib.sha256(encode([project.revision, choices, current_language(), __version__])).hexdigest()

    def lacks_documents(self, project: Project, period: str) -> bool:
        """Those of this very project are left alone, since someone may be editing them."""
        if self._pattern is None:
            return False
        folder = Output(self.path(period)).folder
        try:
            record = msgspec.json.decode((folder / _RECORD).read_bytes(), type=_Record)
        except (OSError, ValueError, msgspec.MsgspecError):
            return True
        return record.made_from != self._stamp(project) or not all((folder / name).exists() for name in record.files)

    def write(self, documents: Documents, project: Project, period: str, beside: dict[Path, bytes]) -> None:
        """Writes the documents and the files `beside` them together, or none."""
        with Results(self.path(period), "update", beside=beside) as output:
            for name, content in documents.files.items():
                output.save(name, content)
            output.write(**documents.tables)
            names = [*documents.files, *(f"{name}.csv" for name in documents.tables)]
            output.save(_RECORD, msgspec.json.encode(_Record(self._stamp(project), names)))
