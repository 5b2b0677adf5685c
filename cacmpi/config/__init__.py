"""The config of a run: its schema, and reading it from YAML as people type it."""

from cacmpi.config.examples import example_names, example_text
from cacmpi.config.loading import (
    dump_config,
    flatten,
    load_config,
    make_config,
    parse_config,
    with_overrides,
)
from cacmpi.config.materials import Material
from cacmpi.config.rules.notices import config_notices
from cacmpi.config.schema import Config
from cacmpi.config.text.lengths import Length, in_columns

__all__ = [
    "Config",
    "Length",
    "Material",
    "config_notices",
    "dump_config",
    "example_names",
    "example_text",
    "flatten",
    "in_columns",
    "load_config",
    "make_config",
    "parse_config",
    "with_overrides",
]
