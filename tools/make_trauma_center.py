"""Write the made-up distributions of the shipped trauma center, and the synthetic patients drawn from them.

The draws are stratified, so that a thousand patients have the mix and the means of the distributions.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from sbe_core.formats.files.output import write_csv

FOLDER = Path(__file__).parent.parent / "scenarios" / "trauma_center"
PATIENTS = {1: 400, 2: 340, 3: 180, 4: 80}
"""By their number of rounds."""
IMAGING = {("X-ray",): 0.55, ("CT",): 0.30, ("X-ray", "CT"): 0.15}
STEPS = {
    "Assessment": ("CCA", 8.5, 0.5),
    "Preparation": ("Nurse", 4.0, 0.3),
    "X-ray": ("X-ray", 11.0, 0.4),
    "CT": ("CT", 23.0, 0.35),
    "Final assessment": ("CCA", 6.0, 0.5),
}
"""The role, the mean minutes for a patient with one round, and the coefficient of variation."""


def distributions() -> pd.DataFrame:
    """Patients with more rounds are sicker and take longer, and each round is quicker than the last."""
    rows = [
        (rounds, turn, step, role, round(mean * (1 + 0.08 * (rounds - 1)) * 0.85 ** (turn - 1), 1), cv)
        for rounds in PATIENTS
        for turn in range(1, rounds + 1)
        for step, (role, mean, cv) in STEPS.items()
        if step != "Final assessment" or turn == rounds
    ]
    return pd.DataFrame(rows, columns=["rounds", "round", "step", "role", "mean", "cv"])


def routes(rng: np.random.Generator) -> Iterator[tuple[int, int, int, str]]:
    """Each patient's steps in order: the patient, their rounds, the round and the step."""
    patient, kinds = 0, list(IMAGING)
    for rounds, count in PATIENTS.items():
        lots = np.repeat(range(len(kinds)), [round(share * count) for share in IMAGING.values()])
        for scans in np.transpose([rng.permutation(lots) for _ in range(rounds)]):
            patient += 1
            for turn, scan in enumerate(scans, 1):
                yield from ((patient, rounds, turn, s) for s in ("Assessment", "Preparation", *kinds[scan]))
            yield patient, rounds, rounds, "Final assessment"


def patients(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Lognormal durations, one from the middle of each equal slice of their distribution."""
    keys = ["rounds", "round", "step"]
    rows = pd.DataFrame(routes(rng), columns=["session", *keys]).merge(table, on=keys, how="left")
    shares = rows.groupby(keys)["mean"].transform(lambda own: (rng.permutation(len(own)) + 0.5) / len(own))
    spread = 1 + rows["cv"] ** 2
    minutes = stats.lognorm.ppf(shares, np.sqrt(np.log(spread)), scale=rows["mean"] / np.sqrt(spread))
    columns = {"session": rows["session"], "stepName": rows["step"], "roleName": rows["role"]}
    return pd.DataFrame(columns | {"duration": np.round(minutes, 1), "rounds": rows["rounds"]})


if __name__ == "__main__":
    made_up = distributions()
    write_csv(FOLDER / "distributions.csv", made_up)
    write_csv(FOLDER / "patients.csv", patients(made_up, np.random.default_rng(2025)))
