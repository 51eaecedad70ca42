"""The tables about the run as a whole."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from pathlib import PurePath

from deffcube.cube.layout import Flag
from deffcube.exhibits.digits import numbers
from deffcube.exhibits.exhibit import MOST_PRINTED_ROWS, TableExhibit
from deffcube.exhibits.flags import flagged, flags_among, meaning
from deffcube.exhibits.grid import Grid, GridColumn
from deffcube.exhibits.names import sorted_as
from deffcube.exhibits.results import Results, country_names, sample_name
from deffcube.language import say
from deffcube.provenance.record import Provenance


def flags_table(analyses: Sequence[Results]) -> TableExhibit | None:
    """The flags that occur, with how often and where."""
    counts = {
        flag: {results.number: int(flagged(results.effects, flag).sum()) for results in analyses}
        for flag in Flag(reduce(or_, (flags_among(results.effects) for results in analyses), 0))
    }
    columns = [
        GridColumn(say("Flag"), [say(flag.text) for flag in counts], "text"),
        GridColumn(say("Meaning"), list(map(meaning, counts)), "text"),
        GridColumn(say("Results"), numbers([sum(found.values()) for found in counts.values()], 0)),
        GridColumn(
            say("In sections"),
            [", ".join(map(str, (number for number in found if found[number]))) for found in counts.values()],
            "text",
        ),
    ]
    return _record(say("Flags"), columns) if counts else None


def samples_table(analyses: Sequence[Results], provenance: Provenance) -> TableExhibit:
    names = country_names(analyses)
    rows = [
        (code, part)
        for part in provenance.by_sample()
        for code in sorted(part.countries, key=lambda code: sorted_as(names.get(code) or code))
    ]
    samples, parts = [part.countries[code] for code, part in rows], [sample_name(part) for _, part in rows]
    columns = [
        GridColumn(say("Country"), [names.get(code) or code for code, _ in rows], "text"),
        *([GridColumn(say("Sample"), parts, "text")] if provenance.samples else []),
        GridColumn(say("Rows read"), numbers([sample.rows_read for sample in samples], 0)),
        GridColumn(say("Without weight"), numbers([sample.rows_dropped for sample in samples], 0)),
        GridColumn(say("Not selected"), numbers([sample.rows_deselected for sample in samples], 0)),
        GridColumn(say("Rows used"), numbers([sample.rows_used for sample in samples], 0)),
        GridColumn(say("Replicates"), numbers([sample.replicates for sample in samples], 0)),
        GridColumn(say("Method"), [say(sample.method) for sample in samples], "text"),
    ]
    return _record(say("Samples"), columns)


def inputs_table(provenance: Provenance) -> TableExhibit:
    """The input files by name alone, since their folders are in the configuration."""
    files = provenance.inputs
    names = [": ".join(filter(None, [PurePath(file.path).name, file.member])) for file in files]
    columns = [
        GridColumn(say("File"), names, "text"),
        GridColumn(say("Bytes"), numbers([file.size for file in files], 0)),
        GridColumn("SHA-256", [file.sha256 for file in files], "text"),
    ]
    return _record(say("Input files"), columns)


def _record(title: str, columns: list[GridColumn]) -> TableExhibit:
    grid = Grid(columns)
    return TableExhibit(title=title, notes=[], printed=len(grid) <= 2 * MOST_PRINTED_ROWS, grid=grid)
