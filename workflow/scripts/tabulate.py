from deffcube.pipeline import jobs
from deffcube.pipeline.failures import job

if __name__ == "__main__":
    with job(snakemake.log[0]) as output:
        jobs.tabulate(snakemake.params.tabulation, snakemake.input, output, snakemake.threads)
