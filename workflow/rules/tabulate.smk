rule tabulate:
    """Derive the design effects, their components and the provenance from the cubes."""
    input:
        cube_files,
    output:
        report([result(path) for path in paths.TABLES.values()], category="Tables"),
        report(result(paths.PROVENANCE), category="Provenance"),
    log:
        log_file("tabulate"),
    params:
        tabulation=lambda wildcards: resolved().tabulation,
        key=lambda wildcards: resolved().tabulation.key,
    threads: 2
    resources:
        mem_mb=doubling("tabulate", "mem_mb"),
        runtime=doubling("tabulate", "runtime"),
    run:
        workers.run(log, threads, resources, jobs.tabulate, params.tabulation, list(input), Path(OUTPUT), threads)
