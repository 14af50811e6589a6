"""What a run says of its own start."""

from sbe_core.analysis.inference.warmup import warmup_advice, warmup_finding
from sbe_core.experiments.checks.verdicts import VerdictCheck, moved
from sbe_core.model.clock import MINUTE
from sbe_core.model.findings import Finding
from sbe_core.model.metrics import ALL
from sbe_core.wording import duration

DISTORTED = 0.1
"""A figure that the empty start moves by more than this share is pointed out."""
WORTH_TRYING = 0.3
"""The guess of `Edges` from which that is looked for."""
SATURATED = 0.9
"""Few clinics settle within a day, so that is worth saying only above this utilization."""


def start_findings(check: VerdictCheck, suggested: int | None) -> list[Finding]:
    """`suggested` is MSER's warm-up, which sees a system fill up but not a backlog that comes every week."""
    edges = check.edges
    if edges.is_inferred:
        text = (
            "The scenario is taken as one day, which opens empty and closes its doors at the end. If the "
            "service runs on, set opens_empty: false and closes_doors: false."
        )
        if suggested or (suggested is None and edges.utilization > SATURATED):
            text += f" In that case, note that the {warmup_advice(suggested, 0)}."
        return [Finding("one_day", text)]
    if edges.opens_empty or check.overloaded_roles:
        return []
    return [distortion(check) or warmup_finding(suggested, edges.warmup)]


def distortion(check: VerdictCheck) -> Finding | None:
    """Where a trial shows that the empty start lowers the main figures."""
    if check.edges.start_share("wait") < WORTH_TRYING:
        return None
    means = check.baseline.means
    busiest = sorted((g.name for g in check.scenario.rules.groups), key=lambda g: -means["utilization", g])
    subjects = {("utilization", name): f"the utilization of {name}" for name in busiest[:1]}
    for (metric, of), subject in (subjects | {("wait", ALL): "the mean wait"}).items():
        shift, mean = check.trial.shift(metric, of, start=True, stop=False), means[metric, of]
        if shift and shift.mean > max(shift.margin, DISTORTED * mean):
            before = f"had been open for {duration(check.trial.run_in / MINUTE)} before"
            text = (
                f"The empty start lowers {subject}. {moved(metric, mean, shift, before)}. {check.start_fix()}"
            )
            return Finding(
                "distorted_start", text, metric=metric, of=of, mean=mean, shift=shift.mean, key="warmup"
            )
    return None
