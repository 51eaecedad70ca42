"""What the rules call, what they ask of a cluster, and starting Snakemake."""
