# Snakemake finds this file only beside the Snakefile.
# The output folder has its own lock and receipts, which survive a kill and know what each cube depends on.
nolock: true
ignore-incomplete: true
rerun-triggers: mtime
scheduler: greedy # the jobs form a chain, which leaves a solver nothing to choose
