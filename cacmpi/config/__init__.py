"""The config of a run: its schema, and reading it from YAML as people type it."""

from cacmpi.config.conflicts import config_notices
from cacmpi.config.examples import example_names, example_text
from cacmpi.config.loading import (
    dump_config,
    load_config,
    make_config,
    parse_config,
    with_overrides,
)
from cacmpi.config.materials import Material
from cacmpi.config.schema import Config

__all__ = [
    "Config",
    "Material",
    "config_notices",
    "dump_config",
    "example_names",
    "example_text",
    "load_config",
    "make_config",
    "parse_config",
    "with_overrides",
]
