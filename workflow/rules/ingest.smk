# A checkpoint, so that Snakemake judges each cube by its own recipe once the columns are there.
checkpoint ingest:
    """Read the needed columns into Parquet, a file for each source and country. Those read before are kept."""
    input:
        source_files,
    output:
        update(directory(result(paths.PARQUET))),
    log:
        log_file("ingest", ["{cycle}"]),
    wildcard_constraints:
        cycle="|".join(map(re.escape, project.cycles)),
    params:
        reading=cycle_reading,
        key=lambda wildcards: resolved().ingest_key(wildcards.cycle),
    threads: lambda wildcards: needs("ingest", wildcards).threads
    resources:
        mem_mb=doubling("ingest", "mem_mb"),
        runtime=doubling("ingest", "runtime"),
    run:
        workers.run(log, threads, resources, jobs.ingest, params.reading, wildcards.cycle, Path(OUTPUT), threads)
