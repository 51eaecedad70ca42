"""python -m benchmarks [A B C D]. It fails if a peer's results differ or a target is missed."""

import shutil
import sys

from benchmarks import data, harness
from benchmarks.scenarios import SCENARIOS

chosen = sys.argv[1:] or list(SCENARIOS)
if unknown := set(chosen) - set(SCENARIOS):
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(SCENARIOS)}.")
if {"A", "C"} & set(chosen) and not shutil.which("Rscript"):
    sys.exit("A and C need R with survey and haven. On Debian: apt-get install r-cran-survey r-cran-haven")
harness.use_two_cores()
data.prepare(chosen)
print("| Benchmark | Measured | Result | Target |\n|---|---|---|---|")
for letter in chosen:
    SCENARIOS[letter]()
sys.exit(bool(harness.missed))
