rule tabulate:
    """Derive the design effects, their components and the provenance from the cubes."""
    input:
        [cube_path(name) for name in schedule.cube_keys],
        [receipt_path(cube_step(name)) for name in schedule.cube_keys],
    output:
        [report(path, category="Tables") for path in TABLES.values()],
        report(PROVENANCE, category="Provenance"),
        receipt_path("tabulate"),
    log:
        log_path("tabulate"),
    params:
        job=job_command,
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: needs.table_needs(schedule).mem_mb(attempt),
        runtime=lambda wildcards, attempt: needs.table_needs(schedule).runtime(attempt),
    shell:
        "{params.job} tabulate {threads} {log}"
