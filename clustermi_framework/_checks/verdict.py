"""The pipeline with the verdict on whether there are groups, which may overrule its choice of k."""

from dataclasses import replace
from typing import Any

from clustermi_framework._pipeline.orchestrator import Pipeline, Solution
from clustermi_framework._spec.run import k_rule_of


def fit_with_verdict(pipeline: Pipeline) -> tuple[Solution, dict[str, Any] | None]:
    """The finished solution, and the finding of `checks.groups` if the spec asks for it.

    The finding holds JSON values: `level` is "clear", "weak" or "none", and `verdict` says so in a sentence.
    """
    solution = pipeline.explore()
    finding = _examined(pipeline, solution) if pipeline.spec.checks.groups else None
    one_is_a_candidate = solution.candidates[0].k == 1
    if finding and finding["level"] == "none" and one_is_a_candidate and not k_rule_of(pipeline.spec).judges_one:
        solution = replace(solution, ranked=[1], reasons={**solution.reasons, "choose_k": []})
    return pipeline.finish(solution), finding


def _examined(pipeline: Pipeline, solution: Solution) -> dict[str, Any] | None:
    """By BIC against one cluster, where the clusterer has a likelihood."""
    gains = [gain for each in solution.candidates if each.k > 1 and (gain := each.criteria["bic_gain"]) is not None]
    if not gains:
        return None
    if max(gains) <= 0:
        return {"level": "none", "verdict": "There is no evidence of groups: BIC prefers a single one."}
    return {"level": "weak", "verdict": "There is some evidence of groups: BIC prefers several to one."}
