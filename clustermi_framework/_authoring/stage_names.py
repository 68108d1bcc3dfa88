"""What people may call a stage."""

from clustermi_framework._base.errors import InputError, suggest
from clustermi_framework._methods.stages import STAGES

_OTHER_NAMES = {"preparer": "prepare", "k_rule": "choose_k", "rule": "choose_k"}


def stage_named(text: str) -> str:
    """The stage's key in a spec, from that key, its flag, or the word for its methods."""
    word = text.replace("-", "_")
    stage = _OTHER_NAMES.get(word, word)
    if stage not in STAGES:
        raise InputError(f"There is no stage called {text!r}. {suggest(text, STAGES)}")
    return stage
