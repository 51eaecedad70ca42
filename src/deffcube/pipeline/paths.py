"""The files of an output folder, relative to it."""

from deffcube.files import STATE

TABLES = {
    name: f"tables/{name}.csv"
    for name in (
        "design_effects",
        "variance_components",
        "decomposition",
        "strata",
        "summary",
        "plan",
        "comparisons",
        "trends",
        "typical",
    )
}
PROVENANCE, WORKBOOK, REPORT = "provenance.json", "tables.xlsx", "report.html"
PARQUET = "parquet/{cycle}"
CUBE, PAPERS = "cubes/{cube}.nc", ("markdown/{analysis}.md", "latex/{analysis}.tex")
SNAKEMAKE_LOG = "logs/snakemake.log"
METADATA, LOCKS, MARK = f"{STATE}/metadata.json", f"{STATE}/locks", f"{STATE}/mark"
