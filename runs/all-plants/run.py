"""Every plant competes, as the carbon cap falls to zero.

Costs are recent. For those of 2040, add --set finance.cost_year 2040; for the theses', --set finance.costs thesis.
"""

import sys
from pathlib import Path

import gridstow as gs

sys.path.insert(0, str(Path(__file__).parents[1]))
from common import Study, run

CAP = "carbon.cap_kg_per_mwh"


def main():
    series = {"load": "MW", "wind": "0 to 1", "sun": "PV's output, 0 to 1", "csp": "direct sunlight", "heat": "MW"}
    study = Study(__file__, __doc__, series)
    caps = [None, 0] if study.quick else [None, 300, 200, 100, 50, 20, 0]
    sweep = study.sweep("caps", study.scenario("load"), {CAP: caps})

    table = sweep.table.set_index(CAP)
    sizes = table.filter(regex=r"^size\.")
    study.table("system", table[["lcoe_per_mwh", "co2_kg_per_mwh", "carbon_price_per_t"]])
    study.table("sizes", sizes.loc[:, sizes.any()].T)
    for name in ("sizes", "generation", "costs", "abatement"):
        study.figure(name, getattr(sweep.plot, name)())
    gs.report(sweep, study.out / "report.html", "All plants, as the cap falls")


if __name__ == "__main__":
    run(main)
