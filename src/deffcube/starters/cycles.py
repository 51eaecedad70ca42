"""Which of the files are of earlier cycles, and where they are."""

from pathlib import Path
from typing import NamedTuple

from deffcube.studies.selection import Release


class FoundCycle(NamedTuple):
    release: Release
    data: list[Path]
    data_line: str  # those places as YAML


def earlier_releases(release: Release, found: list[Release]) -> list[Release]:
    """The main samples of the same series that came before, and whose main level's files are there, oldest first."""
    now = release.preset
    earlier = [
        other
        for other in found
        if other.preset.series == now.series
        and 0 < other.preset.cycle < now.cycle
        and not other.preset.beside
        and other.preset.level_named(None).kind in other.kinds
        and not set(other.files).intersection(release.files)
    ]
    return sorted(earlier, key=lambda other: other.preset.cycle)


def places_of(release: Release, others: list[Release], data: list[Path]) -> list[Path]:
    """The user's places without those that hold only the files of other cycles."""

    def holds(place: Path, one: Release) -> bool:
        return any(Path(file.path).is_relative_to(place) for file in one.files)

    return [place for place in data if holds(place, release) or not any(holds(place, other) for other in others)]
