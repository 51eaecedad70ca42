from deffcube.pipeline import jobs
from deffcube.pipeline.failures import job

if __name__ == "__main__":
    with job(snakemake.log[0]) as output:
        jobs.ingest(snakemake.params.recipe, snakemake.wildcards.cycle, output, snakemake.threads)
