"""Finds the text in the source that needs translating."""

from babel.messages import Catalog
from babel.messages.extract import extract_from_file

from malariacast.language import CATALOGUES
from malariacast.resources import APP_FOLDER


def template() -> Catalog:
    catalog = Catalog(project="Malariacast", charset="utf-8")
    for path in sorted([*CATALOGUES.parent.rglob("*.py"), *(APP_FOLDER / "pages").glob("*.py")]):
        for _line, message, _comments, _context in extract_from_file("python", path, {"_": None}):
            catalog.add(message, locations=[(path.name, 0)])
    return catalog
