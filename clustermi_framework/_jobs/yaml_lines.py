"""YAML written line by line, since no dumper keeps comments."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import yaml


def yaml_by_column(key: str, stated: Mapping[str, Any], hint: str, offered: Mapping[str, Any]) -> Iterator[str]:
    """A key with its entries, and below them as comments those that are only offered."""
    yield f"{'' if stated else '# '}{key}:  # {hint}"
    yield from (f"  {yaml_entry(name, value, indent=4)}" for name, value in stated.items())
    yield from (f"#   {inline_yaml(name)}: {inline_yaml(value)}" for name, value in offered.items())


def yaml_entry(key: str, value: Any, indent: int = 2) -> str:
    """A key with its value, for a mapping that is indented so far."""
    written = inline_yaml(key)
    # YAML allows a plain key 1,024 characters; a longer one needs the explicit form.
    before = written if len(written) < 1000 else f"? {written}\n{' ' * indent}"
    return f"{before}: {inline_yaml(value)}"


def inline_yaml(value: Any) -> str:
    """A value on one line, with quotes round any text that is not a plain word."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline_yaml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{inline_yaml(key)}: {inline_yaml(item)}' for key, item in value.items())}}}"
    plain = not isinstance(value, str) or re.fullmatch(r"(?:[^\W\d]|\.\./)[\w./-]*", value)
    written = yaml.safe_dump([value], default_style=None if plain else '"', allow_unicode=True, width=math.inf)
    return written.removeprefix("- ").strip("\n")


def yaml_comment(text: str) -> list[str]:
    """A text as lines of comment."""
    printable = "".join(character if character.isprintable() else "?" for character in re.sub(r"\s", " ", text))
    return [f"# {line}" for line in textwrap.wrap(printable, 116)]
