"""How a report looks: its language, its template and its parts. No number depends on them."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from deffcube.notes import Note, noted_plural

DesignEffects = Literal["sections", "annex", "none"]


def is_catalogue(language: str) -> bool:
    """Whether the key `language` names a .po file, and not a language that comes with deffcube."""
    return language.lower().endswith(".po")


class Presentation(Struct, frozen=True):
    """The keys `language`, `template` and `report`. It is stored, so a new field needs a default."""

    language: str = "en"  # a code, or the path of a .po file
    template: str = ""
    design_effects: DesignEffects = "sections"
    files: dict[str, str] = {}  # the paths above to their SHA-256
    untranslated: int = 0  # how many messages the language lacks

    def with_paths(self, convert: Callable[[str], str]) -> "Presentation":
        """A copy in which the paths of the .po file and of the template are converted."""
        return replace(
            self,
            language=convert(self.language) if is_catalogue(self.language) else self.language,
            template=self.template and convert(self.template),
            files={convert(path): sha256 for path, sha256 in self.files.items()},
        )

    def seen_from(self, folder: Path) -> "Presentation":
        """A copy with absolute paths, where these are relative to a folder."""
        return self.with_paths(lambda path: os.path.normpath(folder.resolve() / path))

    @property
    def packaged_names(self) -> dict[str, str]:
        """For each of the files, its name in a package."""
        return {
            path: "language.po" if path == self.language else f"template{Path(path).suffix.lower()}"
            for path in self.files
        }

    @property
    def notes(self) -> list[Note]:
        if not self.untranslated:
            return []
        return [
            noted_plural(
                "The language {language} has no translation of {count} message, which stays in English.",
                "The language {language} has no translation of {count} messages, which stay in English.",
                self.untranslated,
                language=Path(self.language).name,
            )
        ]
