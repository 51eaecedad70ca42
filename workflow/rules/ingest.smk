rule ingest:
    """Read the needed columns of a batch of source files into Parquet, a file per country."""
    output:
        receipt_path("ingest-{batch}"),
    log:
        log_path("ingest-{batch}"),
    wildcard_constraints:
        batch=r"\d+",
    params:
        job=job_command,
    threads: lambda wildcards: needs.ingest_needs(schedule, wildcards.batch).threads
    resources:
        mem_mb=lambda wildcards, attempt: needs.ingest_needs(schedule, wildcards.batch).mem_mb(attempt),
        runtime=lambda wildcards, attempt: needs.ingest_needs(schedule, wildcards.batch).runtime(attempt),
    shell:
        "{params.job} ingest-{wildcards.batch} {threads} {log}"
