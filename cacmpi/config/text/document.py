"""YAML text to plain mappings, lists and strings, with the line of every key.

Only PyYAML's parser is used. No scalar is given a type here, so YAML 1.1's guesses (octal `010`,
sexagesimal `1:30`, boolean `no`, string `1e-3`) never apply, and no tag constructs anything.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from cacmpi.config.text.decoding import MOST_BYTES, UNDECODED
from cacmpi.config.text.values import comma_advice
from cacmpi.errors import InputError

MOST_DEPTH = 8
MOST_VALUES = 2000

_NULLS = {"", "~", "null", "Null", "NULL"}
# Pasted text brings invisible marks and wide spaces; DOS editors end a file with Ctrl-Z.
_INVISIBLE = str.maketrans("\xa0\u202f\u2009\u3000", "    ", "\ufeff\u200b\u200e\u200f\x1a")


@dataclass
class Document:
    """A parsed text; `places` says where each dotted key was given."""

    content: Any = None
    places: dict[str, str] = field(default_factory=dict)


def parse_document(text: str, source: str, key: str = "") -> Document:
    """Parse a file's text, or with `key` the value of one override."""
    if len(text) > MOST_BYTES:
        raise InputError(
            f"{source} is larger than {MOST_BYTES // 1024} KiB, the limit for a config"
        )
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.translate(_INVISIBLE))
    # A wrong code page leaves these in comments; YAML would refuse them or end the line there.
    text = re.sub("[\x7f-\x9f\u2028\u2029]", UNDECODED, text)
    text = "\n".join(_tidy(line) for line in text.split("\n"))
    return _Reader(text, source, numbered=not key).read(key)


def _tidy(line: str) -> str:
    """Drop what cannot change the meaning: a pasted code fence, and tabs before a comment."""
    if line.startswith("```"):
        return ""
    content, mark, comment = line.partition("#")
    trimmed = content.rstrip(" \t")
    if not mark:
        return trimmed
    return f"{trimmed} #{comment}" if "\t" in content[len(trimmed) :] else line


class _Reader:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.text, self.source, self.numbered = text, source, numbered
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.BaseLoader)
        self.document = Document()
        self.anchors: dict[str, yaml.ScalarEvent] = {}
        self.values = 0

    def place(self, line: int) -> str:
        return f"{self.source}, line {line + 1}" if self.numbered else self.source

    def refuse(self, line: int, key: str, reason: str) -> NoReturn:
        raise InputError(
            ": ".join(filter(None, [self.place(line), key[:80], reason[:300]]))
        ) from None

    def read(self, key: str) -> Document:
        try:
            for event in self.events:
                line = event.start_mark.line
                if isinstance(event, yaml.DocumentStartEvent):
                    content = self.node(next(self.events), key, 0)
                    if content is not None and self.document.content is not None:
                        self.refuse(
                            line,
                            "",
                            "a second YAML document starts here; remove the `---`",
                        )
                    if content is not None:
                        self.document.content = content
        except yaml.MarkedYAMLError as error:
            self.refuse_syntax(error)
        except yaml.reader.ReaderError as error:
            line = self.text.count("\n", 0, error.position)
            self.refuse(line, "", f"remove the control character U+{error.character:04X}")
        except InputError:
            raise
        except (ValueError, OverflowError):  # PyYAML's, for a quoted \U that names no character
            raise InputError(
                f"{self.source}: not valid YAML; put text with a backslash in single quotes"
            ) from None
        return self.document

    def refuse_syntax(self, error: yaml.MarkedYAMLError) -> NoReturn:
        lines = self.text.split("\n")
        line = error.problem_mark.line if error.problem_mark else 0
        if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
            line = error.context_mark.line  # where the unclosed thing began
        text = lines[min(line, len(lines) - 1)]
        name = re.match(r"\s*([\w.-]+)\s*[:=]", text)
        if "\t" in text.partition("#")[0]:
            reason = "YAML does not allow a tab here; use spaces"
        elif "escape" in (error.problem or ""):  # a Windows path
            reason = "a backslash in double quotes starts an escape; use single quotes"
        else:
            reason = (
                f"not valid YAML ({error.problem}); write `key: value` with a space after the "
                "colon, indent a section's keys alike, and close brackets and quotes"
            )
        self.refuse(line, name[1] if name else "", reason)

    def node(self, event: Any, key: str, depth: int) -> Any:
        line = event.start_mark.line
        self.values += 1
        if depth > MOST_DEPTH:
            self.refuse(
                line, key, f"nested deeper than {MOST_DEPTH} levels, the limit for a config"
            )
        if self.values > MOST_VALUES:
            self.refuse(
                line, "", f"more than {MOST_VALUES} keys and values, the limit for a config"
            )
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.refuse(
                    line,
                    key,
                    "an alias may only repeat a single value anchored above it; write it out",
                )
            event = self.anchors[event.anchor]
        if event.tag is not None:
            self.refuse(line, key, f"YAML tags are not allowed; remove {event.tag!r}")
        if isinstance(event, yaml.MappingStartEvent):
            return self.mapping(key, depth)
        if isinstance(event, yaml.SequenceStartEvent):
            items = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                items.append(self.node(item, key, depth + 1))
            return items
        if event.anchor:
            self.anchors[event.anchor] = event
        if UNDECODED in event.value:
            self.refuse(line, key, "a character here is not UTF-8; save the file as UTF-8")
        return None if event.style is None and event.value in _NULLS else event.value

    def mapping(self, section: str, depth: int) -> dict[str, Any]:
        content: dict[str, Any] = {}
        lines: dict[str, int] = {}
        key, value = section, None
        for event in self.events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            line = event.start_mark.line
            name = self.node(event, section, depth + 1)
            if not isinstance(name, str) or not name.isprintable():
                self.refuse(line, section, "a key must be a plain name")
            # In braces `{strain: 0,05}` is valid YAML: a strain of 0 and a key named 05.
            if name[:1].isdigit() and isinstance(value, str) and value[-1:].isdigit():
                self.refuse(line, key, comma_advice(f"{value},{name}"))
            key = f"{section}.{name}" if section else name
            if name in content:
                self.refuse(line, key, f"given twice, first on line {lines[name] + 1}; keep one")
            lines[name] = line
            self.document.places[key] = self.place(line)
            value = content[name] = self.node(next(self.events), key, depth + 1)
        return content
