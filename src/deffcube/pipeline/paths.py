"""The files of an output folder, relative to it."""

from deffcube.effects.columns import COLUMNS
from deffcube.files import STATE

TABLES = {name: f"tables/{name}.csv" for name in COLUMNS}
PROVENANCE, WORKBOOK, REPORT, WORD = "provenance.json", "tables.xlsx", "report.html", "report.docx"
PARQUET = "parquet/{cycle}"
CUBE, PAPERS = "cubes/{cube}.nc", ("markdown/{analysis}.md", "latex/{analysis}.tex")
UNFORESEEN = ("figures/", "sample/")  # the folders whose files no rule can name beforehand
STAMPS = f"{STATE}/stamps-{{cycle}}.json"
SNAKEMAKE_LOG = "logs/snakemake.log"
METADATA, LOCKS = f"{STATE}/metadata.json", f"{STATE}/locks"
