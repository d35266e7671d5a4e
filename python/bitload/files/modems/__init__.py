"""What DSL and cable modems report of their lines."""
