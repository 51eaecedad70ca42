"""python -m benchmarks [A … I]. It fails if a peer's results differ or a target is missed."""

import shutil
import sys

from benchmarks import almanacs, data, harness, icils, scenarios

# Each with the files that it needs, which are written first so that no writing disturbs a measurement.
SCENARIOS = {
    "A": (scenarios.timss_size, data.timss),
    "B": (scenarios.pisa_size, data.pisa),
    "C": (scenarios.growth, lambda: (data.timss(), data.one_country(300), data.one_country(3000))),
    "D": (scenarios.reruns, lambda: (data.timss(), data.one_country(300))),
    "E": (almanacs.icils_almanac, icils.release),
    "F": (almanacs.icils_report, icils.release),
    "G": (almanacs.pisa_almanac, data.pisa),
    "H": (almanacs.growth, data.timss),
    "I": (almanacs.comparisons, lambda: None),
}

chosen = sys.argv[1:] or list(SCENARIOS)
if unknown := set(chosen) - set(SCENARIOS):
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(SCENARIOS)}.")
if {"A", "C", "F"} & set(chosen) and not shutil.which("Rscript"):
    sys.exit("A, C and F need R with survey and haven. On Debian: apt-get install r-cran-survey r-cran-haven")
harness.use_two_cores()
for letter in chosen:
    SCENARIOS[letter][1]()
print("| Benchmark | Measured | Result | Target |\n|---|---|---|---|")
for letter in chosen:
    SCENARIOS[letter][0]()
sys.exit(bool(harness.missed))
