rule workbook:
    """Write the tables as an Excel workbook."""
    input:
        rules.tabulate.output,
    output:
        report(result(paths.WORKBOOK), category="Report"),
    log:
        log_file("workbook"),
    resources:
        mem_mb=doubling("workbook", "mem_mb"),
        runtime=doubling("workbook", "runtime"),
    script:
        "../scripts/workbook.py"


rule report:
    """Write the HTML page, with its figures and the tables for papers."""
    input:
        rules.tabulate.output,
    output:
        report(result(paths.REPORT), category="Report"),
        expand([result(path) for path in paths.PAPERS], analysis=project.analyses),
    log:
        log_file("report"),
    resources:
        mem_mb=doubling("report", "mem_mb"),
        runtime=doubling("report", "runtime"),
    script:
        "../scripts/report.py"
