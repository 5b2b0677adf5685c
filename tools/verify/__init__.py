"""The measurements of tools/verify_method.py."""
