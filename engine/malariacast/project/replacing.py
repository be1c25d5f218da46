"""Cases that replaced earlier ones, and may have been meant as next month's download."""

from malariacast.errors import InputError
from malariacast.project.work import as_later_download, sets_work_aside, worked_on
from malariacast.project.workspace import Workspace


def in_doubt(space: Workspace) -> bool:
    """Whether the new files set aside corrections, or earlier periods of the same districts."""
    now, earlier = space.inputs, space.previous
    if not (earlier and now.files.get("cases")) or space.cases_accepted:
        return False
    if sets_work_aside(now, earlier):
        return True
    if worked_on(now) or now.files["cases"] == earlier.files.get("cases"):
        return False
    try:
        new, old = space.reading(), space.previous_reading()
    except InputError:
        return False
    if not (new and old and set(new.panel.districts) & set(old.panel.districts)):
        return False
    return new.panel.calendar == old.panel.calendar and new.panel.start > old.panel.start


def add_instead(space: Workspace) -> None:
    """Raises InputError, and changes nothing, if the new files do not fit the earlier ones."""
    if space.previous:
        space.attempt(**vars(as_later_download(space.inputs, space.previous)))
