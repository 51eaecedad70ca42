"""deffcube verify."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from dask.system import CPU_COUNT

from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.failures import RunError
from deffcube.provenance.verify import verify
from deffcube.text import printable


def verify_results(results: Path, data: Sequence[Path], run_plugins: bool, cores: int | None) -> None:
    verdict = verify(results, partial(run_directly, cores=cores or CPU_COUNT), data, run_plugins=run_plugins)
    for line in [*verdict.differences, *verdict.remarks]:
        print(printable(line), flush=True)
    if verdict.differences:
        raise RunError("The results could not be verified.", 1)
    rest = ", but for those corrections. Run the configuration again to get them" if verdict.corrections else ""
    print(f"The inputs are unchanged, and the recomputed tables are the same{rest}.")
