"""The one layout of every command's help."""


def command_help(summary: str, details: str, example: str) -> str:
    """`summary` must fit one line of the list of commands. `example` follows `heliodaq`."""
    # Click leaves a paragraph unwrapped if it starts with \b, so the example can be copied.
    return f"{summary}\n\n{details}\n\n\b\nExample:\n  heliodaq {example}"
