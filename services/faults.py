"""What the user and the log are told of an unexpected error."""

from mortality_core.data import Message, say
from services import logs


def explain(error: Exception, where: str) -> Message:
    """Log the error, and return a sentence for the page."""
    logs.failure(f"{where} failed", error)
    return say.error(
        "unexpected-fault",
        "This could not be computed, through a fault in Mortality Lab ({fault}). Your data are "
        "untouched. Try another selection, and report this page's address to whoever runs the server.",
        fault=type(error).__name__,
    )
