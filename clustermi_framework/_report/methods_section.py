"""The methods paragraph, with its references and the settings behind it."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from clustermi_framework._base.errors import counted
from clustermi_framework._base.table import clustered
from clustermi_framework._report.cell_states import sentences_for_methods
from clustermi_framework._report.outcome_methods import outcome_methods
from clustermi_framework._report.page import Listing, Part, Section
from clustermi_framework._report.sensitivity_section import sensitivity_methods
from clustermi_framework._report.wording import decimal, named, percent, series, span
from clustermi_framework._spec.run import name_of_rule
from clustermi_framework._statistics.digest import Digest

PAPER = (
    "Audigier, V. and Niang, N. (2023). Clustering with missing data: which equivalent for Rubin's rules? "
    "Advances in Data Analysis and Classification 17, 623–657. doi:10.1007/s11634-022-00519-1."
)
_RUBIN = "Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley."
_HENNIG = (
    "Hennig, C. (2007). Cluster-wise assessment of cluster stability. "
    "Computational Statistics & Data Analysis 52, 258–271."
)
_RULES = {"corrected": "for its least instability corrected for chance", "total": "for its least total instability"}
_LONGEST_VALUE = 300


class _Paragraph:
    """Writes the sentences in order, numbering each reference where it is first cited."""

    def __init__(self, digest: Digest) -> None:
        self.digest, self.analysis = digest, digest.analysis
        self.references: list[str] = []

    def text(self) -> str:
        steps = (
            self._data,
            self._preparation,
            self._clustering,
            self._choice,
            self._instability,
            self._description,
            lambda: outcome_methods(self.analysis.outcomes, self._cite),
            lambda: sensitivity_methods(self.analysis.checks),
            self._software,
        )
        return " ".join(sentence for step in steps for sentence in step())

    def _cite(self, reference: str) -> str:
        if reference and reference not in self.references:
            self.references.append(reference)
        return f" [{self.references.index(reference) + 1}]" if reference else ""

    def _method(self, stage: str) -> str:
        used, written = self.analysis.methods[stage], self.analysis.settings[stage]
        if stage == "clusterer":
            written = {**written, **self.analysis.clusterer_options}
        options = [f"{key} = {_value(value)}" for key, value in written.items() if key != "name" and _is_set(value)]
        return used["name"] + (f" ({', '.join(options)})" if options else "") + self._cite(used["citation"])

    def _data(self) -> Iterator[str]:
        table = self.analysis.dataset.table
        used = clustered(table)
        yield f"We clustered {counted(len(table.values), 'row')} on {counted(len(used), 'variable')}."
        if holes := int(self.analysis.assignment.n_missing.sum()):
            share = percent(holes / len(table.values) / len(used))
            lacking = f"The {counted(holes, 'missing value')} ({share}) {'was' if holes == 1 else 'were'}"
            if not self.digest.imputed:
                yield f"{lacking} not imputed."
                return
            times = "once" if self.digest.m == 1 else f"{self.digest.m:,} times"
            helpers = len(table.columns) - len(used)
            aid = f", with the help of {counted(helpers, 'auxiliary variable')}" if helpers else ""
            yield f"{lacking} imputed {times} by {self._method('imputer')}{aid}."
        elif self.digest.imputed:
            yield f"We made {counted(self.digest.m, 'imputation')} by {self._method('imputer')}."
        yield from sentences_for_methods(table)

    def _preparation(self) -> Iterator[str]:
        if "prepare" not in self.analysis.methods:
            return
        reasons, used = self.analysis.reasons.get("prepare", ()), self.analysis.methods["prepare"]
        # The reasons name the columns, which its options would only repeat.
        method = used["name"] + self._cite(used["citation"]) if reasons else self._method("prepare")
        yield f"The variables were prepared by {method}."
        yield from reasons

    def _clustering(self) -> Iterator[str]:
        table = self.analysis.dataset.table
        kinds = {table.columns[j].kind for j in clustered(table)}
        if self.analysis.encoding == "gower":
            yield "The variables were scaled as for Gower's distance."
        elif kinds & {"numeric", "ordinal"}:
            subject = "Numeric and ordinal" if "ordinal" in kinds else "Numeric"
            yield f"{subject} variables were {'standardised' if self.analysis.settings['scale'] else 'centred'}."
        by_model = self.analysis.settings["classifier"]["name"] == "own-model" or self.digest.has_probabilities
        if self.analysis.encoding != "gower" and not by_model and kinds & {"binary", "categorical"}:
            yield "Categorical variables were coded as indicators, each divided by the root of its frequency."
        if self.digest.m == 1:
            yield f"The table was partitioned by {self._method('clusterer')}."
        else:
            yield (
                f"Each completed table was partitioned by {self._method('clusterer')}, and the partitions were pooled "
                f"into one by {self._method('consensus')}, following Audigier and Niang{self._cite(PAPER)}."
            )
        yield from self.analysis.reasons.get("clusterer", ())

    def _choice(self) -> Iterator[str]:
        analysis = self.analysis
        if "level" in (groups := analysis.checks.get("groups", {})):
            yield from (groups[key] for key in ("method", "verdict") if key in groups)
        if len(analysis.by_k) == 1:
            yield f"The number of clusters was {analysis.k}."
            return
        name = name_of_rule(analysis.settings)
        rule = _RULES.get(name, f"by the rule {name}") + self._cite(
            analysis.methods.get("choose_k", {}).get("citation", "")
        )
        why = "for want of such evidence" if analysis.k == 1 and analysis.verdict == "none" else rule
        yield f"Among k = {span([entry.k for entry in analysis.by_k])}, we chose k = {analysis.k} {why}."
        yield from analysis.reasons.get("choose_k", ())

    def _instability(self) -> Iterator[str]:
        found = self.analysis.instability
        if found.k == 1:
            return
        if found.total is None:
            yield "Instability under resampling was not assessed."
            return
        yield (
            f"Instability was measured by {self._method('instability')}, with the classifier "
            f"{self._method('classifier')}, as the sum of a part within and a part between "
            f"imputations{self._cite(PAPER)}."
        )
        if stopping := self.analysis.settings["stopping"]:
            error = decimal(self.analysis.monte_carlo_error.get("total"))
            yield (
                f"Resamples and imputations were added, within a bound, until each part had a Monte Carlo standard "
                f"error of {stopping['error']:g}; that of their sum was {error}."
            )
        yield (
            f"At k = {found.k} the total instability was {decimal(found.total)} "
            f"(within {decimal(found.within)}, between {decimal(found.between)})."
        )
        yield f"Each cluster's stability was its mean bootstrap Jaccard index{self._cite(_HENNIG)}."

    def _description(self) -> Iterator[str]:
        if self.digest.has_probabilities and self.analysis.k > 1 and self.digest.m > 1:
            yield "Membership probabilities were averaged over the imputations."
        if self.digest.m > 1 and self.analysis.k > 1:
            yield f"Means and shares by cluster were pooled by Rubin's rules{self._cite(_RUBIN)}."
        if "p_value" in (found := self.analysis.checks.get("structure", {})):
            yield (
                f"The variance between clusters was compared with that in {found['null_tables']:,} single-Gaussian "
                f"tables of the same covariance and missing pattern (Monte Carlo p = {found['p_value']:.2g})."
            )

    def _software(self) -> Iterator[str]:
        versions = [f"{name} {version}" for name, version in self.analysis.versions.items() if name != "python"]
        python = f" on Python {self.analysis.versions['python']}" if "python" in self.analysis.versions else ""
        yield f"The analysis used {series(versions, 100)}{python}, with the seed {self.analysis.settings['seed']}."


def methods_section(digest: Digest) -> Section:
    paragraph = _Paragraph(digest)
    text = paragraph.text()
    references = [f"[{number}] {reference}" for number, reference in enumerate(paragraph.references, 1)]
    settings = settings_table({**digest.analysis.settings, "data_sha256": digest.analysis.dataset.sha256})
    parts = [
        Part("To adapt for a paper", [text]),
        Part("References", references),
        Part("Settings", [settings]),
    ]
    return Section("methods", "Methods", [part for part in parts if part.content])


def settings_table(settings: Mapping[str, Any]) -> Listing:
    entries = list(_flattened(settings))
    records = [{"key": key, "value": value} for key, value in entries]
    rows = [[named(key), value[:_LONGEST_VALUE] + "…" * (len(value) > _LONGEST_VALUE)] for key, value in entries]
    caption = "Every setting. Running spec.yaml repeats the analysis."
    return Listing("settings", records, ["Key", "Value"], rows, caption, words=2, folded=True)


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The table's path is left out: a report is passed around, and the folders it came from are private."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif _is_set(value) and f"{prefix}{key}" != "data.path":
            yield f"{prefix}{key}", value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _is_set(value: object) -> bool:
    return value not in (None, [], {})


def _value(value: object) -> str:
    return named(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
