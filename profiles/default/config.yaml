# What plain `snakemake` takes by default.
force-use-threads: true # so that all rules share the worker processes, and none starts a Snakemake of its own
