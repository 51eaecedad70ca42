rule report:
    """Write the HTML report and the workbook, with the figures and the tables for papers."""
    input:
        receipt_path("tabulate"),
    output:
        report(REPORT, category="Report"),
        report(WORKBOOK, category="Report"),
        receipt_path("report"),
    log:
        log_path("report"),
    params:
        job=job_command,
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: needs.table_needs(schedule).mem_mb(attempt),
        runtime=lambda wildcards, attempt: needs.table_needs(schedule).runtime(attempt),
    shell:
        "{params.job} report {threads} {log}"
