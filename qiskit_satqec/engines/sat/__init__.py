"""The complete engine: code design as Boolean satisfiability."""
