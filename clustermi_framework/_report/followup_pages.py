"""The frame that the pages of `replicate` and `scorecard` share."""

from dataclasses import replace

from clustermi_framework._followups.finding import FollowUp, cautions
from clustermi_framework._report.page import Page
from clustermi_framework._report.replication_sections import replication_headline, replication_sections
from clustermi_framework._report.scorecard_sections import scorecard_headline, scorecard_sections
from clustermi_framework._report.wording import named
from clustermi_framework._results.overview import in_words


def followup_page(found: FollowUp) -> Page:
    summary, run = found.summary, named(found.summary["run"]["source"])
    if summary["kind"] == "replicate":
        title = f"The clusters of {run} in {named(summary['data']['source'])}"
        compared, headline, sections = summary["clusters"], replication_headline, replication_sections
    else:
        title = f"A scorecard for the clusters of {run}"
        compared, headline, sections = summary["rule"], scorecard_headline, scorecard_sections
    subtitle = in_words(summary["data"])[0]
    bare = Page(title, subtitle, [], [], summary["warnings"], summary["notes"], [], summary["conclusion"])
    if not compared:
        return bare
    return replace(bare, figures=headline(summary), summary=cautions(summary), sections=sections(summary))
