"""What geoloc raises and warns with."""


class GeolocError(ValueError):
    """Base of every refusal. The message names the cause and the remedy."""


class InputError(GeolocError):
    """A file, a table or an option cannot be used as given."""


class NoPlanError(InputError):
    """The question is well put, but has no plan, or none was found."""


class PlanNotFoundError(NoPlanError):
    """The search found no plan, though there may be one."""


class NothingServedError(NoPlanError):
    def __init__(self) -> None:
        super().__init__(
            "The limits allow none of the demand to be served, even with --partial. Raise "
            "--capacity or --max-trip, or add sites."
        )


class OutputError(GeolocError):
    """A result cannot be written. Earlier files are intact."""


class OccupiedError(OutputError):
    """An earlier output is in the way, which `overwrite` would replace."""


class MissingExtraError(GeolocError):
    """An optional dependency is not installed."""


class GeolocWarning(UserWarning):
    """The run went on, but the user should know how."""
