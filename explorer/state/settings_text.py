"""Settings as the text of a form's field or of a link."""

from typing import Any, get_args, get_type_hints

from phapcompass.core.errors import InputError
from phapcompass.core.settings import Settings

_TYPES = {name: (get_args(hint) or [hint])[0] for name, hint in get_type_hints(Settings).items()}


def parse_setting(name: str, text: str) -> Any:
    """The value of a field of Settings, which checks its range."""
    kind = _TYPES[name]
    try:
        return {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
    except (ValueError, KeyError):
        wanted = {int: "a whole number", bool: "true or false"}.get(kind, "a number")
        raise InputError(f"--{name.replace('_', '-')} is '{text}'. Give {wanted}.") from None
