"""What the jobs ask of Snakemake."""

from deffcube.config.load import parse_config
from deffcube.pipeline.project import Project
from deffcube.pipeline.resources import effort, replicate_needs


def test_the_longest_jobs_come_first(project):
    analyses = {
        "age": {"variables": "ASDAGE"},
        "score": {"variables": "ASMMAT"},
        "by_sex": {"variables": "ASMMAT", "by": "ITSEX"},
        "percentiles": {"statistic": "percentile", "variables": "ASMMAT", "percentiles": [50]},
    }
    cubes = Project(parse_config({"data": "data", "analyses": analyses}, project)).cubes
    efforts = [effort(cubes[name][1]) for name in analyses]
    assert efforts == sorted(set(efforts))


def test_pooling_asks_for_the_memory_of_all_countries_and_more_time(project):
    analyses = {"apart": {"variables": "ASMMAT"}, "pooled": {"variables": "ASMMAT", "pool": "equal"}}
    cubes = Project(parse_config({"data": "data", "analyses": analyses}, project)).cubes
    apart, pooled = (replicate_needs(cubes[name][1]) for name in analyses)
    assert pooled.mem_mb > apart.mem_mb
    assert pooled.runtime > apart.runtime
