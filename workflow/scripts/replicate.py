from pathlib import Path

from deffcube.pipeline import jobs
from deffcube.pipeline.failures import job

if __name__ == "__main__":
    with job(snakemake.log[0]):
        parquet, cube = Path(snakemake.input[0]), Path(snakemake.output[0])
        jobs.replicate(snakemake.params.recipe, parquet, cube, snakemake.params.scheduler, snakemake.threads)
