"""What can be known, or refused, before a run starts."""

from cacmpi.preflight.checked import Checked, check, check_run

__all__ = ["Checked", "check", "check_run"]
