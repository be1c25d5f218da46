from babel.messages import Catalog, pofile

from malariacast.language import CATALOGUES, LANGUAGES
from malariacast.locale.extraction import template

HEADER = "# Malariacast. Machine-translated, and not yet checked by a speaker: see docs/architecture.md to correct it."

for code in sorted(set(LANGUAGES) - {"en"}):
    path, catalog = CATALOGUES / f"{code}.po", Catalog(code, project="Malariacast", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalog = pofile.read_po(file)
    catalog.header_comment = HEADER
    catalog.update(template(), no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as output:
        pofile.write_po(output, catalog, width=120, ignore_obsolete=True, include_lineno=False)
