"""Checking the report's language and template before any work."""

from pathlib import Path

from deffcube.config.presentation import DesignEffects, Presentation, is_catalogue
from deffcube.errors import Faults, at
from deffcube.files import file_sha256


def checked_presentation(language: str, template: Path | None, design_effects: DesignEffects) -> Presentation:
    """The keys with their files' hashes. Raises one InputError with the faults of both files.

    The usual report, in English and without a template, imports nothing for it.
    """
    faults, untranslated = Faults(), 0
    if language != "en":
        from deffcube.exhibits.catalogue.reading import count_untranslated

        with faults.collect(), at("language"):
            untranslated = count_untranslated(language)
    if template:
        from deffcube.writers.word.template import blank_document

        with faults.collect(), at("template"):
            blank_document(template)
    faults.raise_any()
    paths = [language if is_catalogue(language) else "", str(template or "")]
    files = {path: file_sha256(Path(path)) or "" for path in paths if path}
    return Presentation(language, str(template or ""), design_effects, files, untranslated)
