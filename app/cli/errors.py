"""How a command fails."""


class CommandError(Exception):
    """A failure that one line explains."""


def one_line(text: str) -> str:
    """Users' text may hold line ends, or codes that a terminal would obey."""
    return "".join(each if each.isprintable() else " " if each.isspace() else ascii(each)[1:-1] for each in text)
