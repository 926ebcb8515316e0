"""Optional dependencies."""

from importlib import import_module
from typing import Any

from geoloc.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}, which cannot be imported ({error}). In the project's "
            f'folder run: pip install ".[{extra}]"  (the extra is geoloc-siting[{extra}]).'
        ) from None
