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
    if not pipeline.spec.checks.groups:
        return pipeline.finish(solution), None
    # These import scipy's special functions, which a run without the verdict may never need.
    from clustermi_framework._checks.groups.evidence import evidence_of, graded_columns
    from clustermi_framework._checks.groups.finding import finding_of

    evidence = evidence_of(pipeline.table, pipeline.seed, pipeline.runner)
    best_split = solution.chosen.labels
    if evidence.level == "none" and _may_overrule(pipeline, solution):
        solution = _as_one_group(solution)
    solution = pipeline.finish(solution)
    labels = solution.chosen.labels if solution.chosen.k > 1 else best_split
    graded = [pipeline.table.columns[j].name for j in graded_columns(evidence, labels)]
    return solution, finding_of(evidence, graded, solution.chosen.k)


def _may_overrule(pipeline: Pipeline, solution: Solution) -> bool:
    """Only where 1 is a candidate, and the user has not asked for a rule that judges it itself."""
    return solution.candidates[0].k == 1 and solution.chosen.k > 1 and not k_rule_of(pipeline.spec).judges_one


def _as_one_group(solution: Solution) -> Solution:
    reason = (
        "k = 1 because there is no evidence of groups. If segments are needed all the same, "
        f"the rule's choice is k = {solution.chosen.k}."
    )
    return replace(solution, ranked=[1], reasons={**solution.reasons, "choose_k": [reason]})
