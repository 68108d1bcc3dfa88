"""A run's summary as a notebook shows it."""

from html import escape

from clustermi_framework._report import findings
from clustermi_framework._report.palette import colour_of
from clustermi_framework._report.wording import decimal, percent
from clustermi_framework._results.analysis import Analysis
from clustermi_framework._results.overview import in_words, overview
from clustermi_framework._statistics.digest import Digest


def notebook_html(analysis: Analysis) -> str:
    digest = Digest(analysis)
    parts = [
        f"<p><b>k = {analysis.k}</b> for {escape(in_words(overview(analysis.dataset))[0])}.</p>",
        f"<p>{escape(findings.verdict(digest))}</p>",
        _clusters(digest) if analysis.k > 1 else "",
        f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in findings.summary(digest))}</ul>",
        *(f"<p><b>Warning:</b> {escape(text)}</p>" for text in analysis.warnings),
    ]
    return f"<div>{''.join(parts)}</div>"


def _clusters(digest: Digest) -> str:
    stability, rows = digest.analysis.stability, [_row("th", "Cluster", "Rows", "Stability", "Stands out by")]
    for j, (size, traits) in enumerate(zip(digest.sizes, findings.traits(digest), strict=True)):
        dot = f"<span style='color:{colour_of(j)}'>●</span> {j}"
        share = f"{size:,} ({percent(size / len(digest.labels))})"
        jaccard = decimal(None if stability is None else stability[j], 2)
        rows.append(_row("td", dot, escape(share), jaccard, escape(traits)))
    return f"<table>{''.join(rows)}</table>"


def _row(tag: str, *cells: str) -> str:
    return (
        "<tr>" + "".join(f"<{tag} style='text-align:left;padding-right:1em'>{cell}</{tag}>" for cell in cells) + "</tr>"
    )
