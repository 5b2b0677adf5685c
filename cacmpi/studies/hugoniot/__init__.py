"""The Hugoniot study."""
