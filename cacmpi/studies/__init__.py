"""The paper's parameter studies."""
