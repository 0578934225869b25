"""The families of block model. Every module here declares one, as a subclass of `Family`."""

from importlib import import_module
from pkgutil import iter_modules

from ..data import Data
from .base import DEFAULT_PRIOR, Family, Prior

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def family_names() -> list[str]:
    return sorted({family.name for family in Family.__subclasses__()})


def families_for(data: Data) -> dict[str, type[Family]]:
    """The families that can model this matrix, by name. The first is the default for its kind of cell."""
    able = [family for family in Family.__subclasses__() if family.refusal(data) is None]
    able.sort(key=lambda family: data.cells not in family.default_for)
    return {family.name: family for family in able}


def set_up(name: str | None, data: Data, prior: Prior = DEFAULT_PRIOR) -> Family:
    """The family of this name on this matrix. With no name, it is the default for the kind of cell."""
    able = families_for(data)
    if name is None:
        name = next(iter(able))
    if name in able:
        return able[name](data, prior)
    for family in Family.__subclasses__():
        if family.name == name:
            raise ValueError(family.refusal(data))
    raise ValueError(f"model must be one of {', '.join(map(repr, family_names()))}, got {name!r}")
