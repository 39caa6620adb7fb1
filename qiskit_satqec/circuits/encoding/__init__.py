"""Taking a user's operators and circuits from a base code to its extension."""
