rule replicate:
    """Compute every cube that is out of date, in one dask graph over the countries."""
    input:
        [receipt_path(f"ingest-{batch}") for batch in range(len(schedule.batches))],
    output:
        [cube_path(name) for name in schedule.to_replicate],
        [receipt_path(cube_step(name)) for name in schedule.to_replicate],
    log:
        log_path("replicate"),
    params:
        job=job_command,
    threads: needs.replicate_needs(schedule).threads
    resources:
        mem_mb=lambda wildcards, attempt: needs.replicate_needs(schedule).mem_mb(attempt),
        runtime=lambda wildcards, attempt: needs.replicate_needs(schedule).runtime(attempt),
    shell:
        "{params.job} replicate {threads} {log}"
