rule workbook:
    """Write the tables as an Excel workbook."""
    input:
        tabulated,
    output:
        report(result(paths.WORKBOOK), category="Report"),
    log:
        log_file("workbook"),
    params:
        key=lambda wildcards: resolved().report_key,
    resources:
        mem_mb=doubling("workbook", "mem_mb"),
        runtime=doubling("workbook", "runtime"),
    run:
        workers.run(log, threads, resources, jobs.workbook, Path(OUTPUT))


rule report:
    """Write the HTML page and the Word document, with their figures and the tables for papers."""
    input:
        tabulated,
    output:
        report([result(paths.REPORT), result(paths.WORD)], category="Report"),
        expand([result(path) for path in paths.PAPERS], analysis=[*map(file_name, project.analyses)]),
    log:
        log_file("report"),
    params:
        key=lambda wildcards: resolved().report_key,
    resources:
        mem_mb=doubling("report", "mem_mb"),
        runtime=doubling("report", "runtime"),
    run:
        workers.run(log, threads, resources, jobs.report, Path(OUTPUT))
