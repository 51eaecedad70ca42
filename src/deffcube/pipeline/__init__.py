"""Running the stages under Snakemake, and keeping the output folder true."""
