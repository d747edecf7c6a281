"""The rules. Each is a function from a scene to checks; `engine.RULES` lists them."""
