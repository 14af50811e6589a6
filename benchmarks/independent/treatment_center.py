"""Nelson's treatment center in the package treat-sim, with no code of sbe.

    pip install treat-sim==3.0.0
    python -m benchmarks.independent.treatment_center

It prints each mean over 2,000 days, with its standard error. The package thins its arrivals by the rate at
the arrival before, which lags the profile, so they are drawn here instead.
"""

import numpy as np
import pandas as pd
from treat_sim import model

DAYS, HOURS = 2_000, 19
FIELDS = {
    "01a_triage_wait": "triage",
    "02a_registration_wait": "registration",
    "03a_examination_wait": "examination",
    "04a_treatment_wait(non_trauma)": "treatment",
    "06a_trauma_wait": "stabilization",
    "07a_treatment_wait(trauma)": "trauma treatment",
    "00_arrivals": "arrived",
    "09_throughput": "left",
}


class ExactArrivals(model.TreatmentCentreModel):
    def arrivals_generator(self):
        """A Poisson count in each hour, at uniform times."""
        rng = np.random.default_rng(self.args.seeds[-1])
        hours = np.repeat(np.arange(HOURS), rng.poisson(np.resize(self.args.arrivals["arrival_rate"], HOURS)))
        for number, time in enumerate(np.sort(60 * (hours + rng.random(len(hours))))):
            yield self.env.timeout(time - self.env.now)
            is_trauma = self.args.p_trauma_dist.sample()
            pathway = model.TraumaPathway if is_trauma else model.NonTraumaPathway
            patient = pathway(number, self.env, self.args)
            (self.trauma_patients if is_trauma else self.non_trauma_patients).append(patient)
            self.env.process(patient.execute())


def day(scenario: model.Scenario, seed: int) -> dict[str, float]:
    scenario.set_random_no_set(seed)
    center = ExactArrivals(scenario)
    center.run(60 * HOURS)
    summary = model.SimulationSummary(center)
    summary.process_run_results()
    return {name: summary.results[field] for field, name in FIELDS.items()}


if __name__ == "__main__":
    scenario = model.Scenario()
    print(pd.DataFrame(day(scenario, seed) for seed in range(DAYS)).agg(["mean", "sem"]).T.round(2))
