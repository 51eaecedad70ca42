"""The page's tables about the run as a whole."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from deffcube.effects.columns import FLAGS
from deffcube.errors import listing
from deffcube.export.digits import numbers
from deffcube.export.grids import Column, Grid
from deffcube.export.results import Results
from deffcube.provenance.record import Provenance
from deffcube.report.methods import country_names


def flags_grid(analyses: Sequence[Results]) -> Grid:
    """The flags that occur, with how often and where."""
    counts = {
        results.analysis.name: Counter(";".join(results.effects["flags"].to_numpy(object)).split(";"))
        for results in analyses
    }
    found = {flag: [name for name in counts if counts[name][flag]] for flag in FLAGS}
    found = {flag: names for flag, names in found.items() if names}
    columns = [
        Column("Flag", list(found), "text"),
        Column("Meaning", [FLAGS[flag] for flag in found], "text"),
        Column("Results", numbers([sum(own[flag] for own in counts.values()) for flag in found], 0)),
        Column("Analyses", [listing(names) for names in found.values()], "text"),
    ]
    return Grid("", columns)


def samples_grid(analyses: Sequence[Results], provenance: Provenance) -> Grid:
    names, samples = country_names(analyses), provenance.countries.values()
    columns = [
        Column("Country", [names.get(code) or code for code in provenance.countries], "text"),
        Column("Rows read", numbers([sample.rows_read for sample in samples], 0)),
        Column("Without weight", numbers([sample.rows_dropped for sample in samples], 0)),
        Column("Not selected", numbers([sample.rows_deselected for sample in samples], 0)),
        Column("Rows used", numbers([sample.rows_used for sample in samples], 0)),
        Column("Replicates", numbers([sample.replicates for sample in samples], 0)),
        Column("Method", [sample.method for sample in samples], "text"),
    ]
    return Grid("", columns)


def inputs_grid(provenance: Provenance) -> Grid:
    """Files by name alone, since their folders are in the configuration."""
    files = provenance.inputs
    names = [": ".join(filter(None, [PurePath(file.path).name, file.member])) for file in files]
    columns = [
        Column("File", names, "text"),
        Column("Bytes", numbers([file.size for file in files], 0)),
        Column("SHA-256", [file.sha256 for file in files], "text"),
    ]
    return Grid("", columns)
