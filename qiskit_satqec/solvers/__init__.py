"""Running python-sat so that it can always be stopped, and never takes over Ctrl-C."""
