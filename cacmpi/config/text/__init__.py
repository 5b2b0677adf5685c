"""From what people type to plain values: files, YAML, numbers, lengths and formulas."""
