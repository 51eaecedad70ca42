from pathlib import Path

from deffcube.pipeline import jobs
from deffcube.pipeline.failures import job

if __name__ == "__main__":
    with job(snakemake.log[0]):
        jobs.ingest(snakemake.params.recipe, Path(snakemake.output[0]), snakemake.threads)
