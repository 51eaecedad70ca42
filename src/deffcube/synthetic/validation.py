"""The whole chain against known truth: python -m deffcube.synthetic.validation."""

import argparse
import math
import sys

from deffcube.synthetic.checks import markdown
from deffcube.synthetic.interval_checks import IN_AVERAGE, means, plans, tails, true_nulls
from deffcube.synthetic.model_checks import models
from deffcube.synthetic.plan_checks import class_plans
from deffcube.synthetic.trial import Trial
from deffcube.synthetic.weighting_checks import weightings

_PARTS = {
    "intervals": (means, tails, plans, true_nulls),
    "models": (models,),
    "classes": (class_plans,),
    "weightings": (weightings,),
}
_SAMPLES = {"intervals": 2000, "models": 500, "classes": 600, "weightings": 2000}  # by what a sample costs


def main() -> None:
    parser = argparse.ArgumentParser(description="Print a table for each part, and fail if an expectation is missed.")
    parser.add_argument("samples", nargs="?", type=int, help=f"default: {_SAMPLES}")
    parser.add_argument("seed", nargs="?", type=int, default=1)
    parser.add_argument("schools", nargs="?", type=int, default=150)
    parser.add_argument("--only", choices=list(_PARTS))
    arguments = parser.parse_args()
    all_met = True
    for part in [arguments.only] if arguments.only else _PARTS:
        averages = math.ceil((arguments.samples or _SAMPLES[part]) / IN_AVERAGE)
        trial = Trial(averages * IN_AVERAGE, arguments.seed, arguments.schools)
        checks = [check for run in _PARTS[part] for check in run(trial)]
        print(markdown(checks), end="\n\n", flush=True)
        all_met &= all(check.met for check in checks)
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
