"""The ``satqec`` command."""
