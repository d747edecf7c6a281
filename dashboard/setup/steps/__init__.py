"""The guide's pages. Each module has `routes(guide)`, and a template of its own name."""
