rule replicate:
    """Compute one analysis's cube, with a dask task for each country."""
    input:
        ingested_columns,
    output:
        result(paths.CUBE),
    log:
        log_file("replicate", ["{cube}"]),
    params:
        recipe=cube_recipe,
        key=lambda wildcards: cube_key(cube_recipe(wildcards)),
        scheduler=lambda wildcards: project.scheduler,
    priority: lambda wildcards: 0 if lacks_data() else effort(cube_recipe(wildcards))
    threads: lambda wildcards: needs("replicate", wildcards).threads
    resources:
        mem_mb=doubling("replicate", "mem_mb"),
        runtime=doubling("replicate", "runtime"),
    run:
        workers.run(log, threads, resources, jobs.replicate, params.recipe, input[0], output[0], params.scheduler, threads)
