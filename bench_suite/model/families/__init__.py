"""The families of block model. Every module here declares one, as a subclass of `Family`."""

from importlib import import_module
from pkgutil import iter_modules

from ..data import Data
from .base import DEFAULT_PRIOR, Family, Prior

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def family_names() -> list[str]:
    return sorted({family.name for family in Family.__subclasses__()})


def families_for(data: Data, for_em: bool = False) -> dict[str, type[Family]]:
    """The families that can model this matrix, by name. The first is the default for its kind of cell."""
    able = [
        family
        for family in Family.__subclasses__()
        if data.cells in family.kinds
        and (family.takes_missing or data.missing is None)
        and (family.posterior_mode is not Family.posterior_mode or not for_em)
    ]
    able.sort(key=lambda family: (data.cells not in family.default_for, family.is_stand_in))
    by_name: dict[str, type[Family]] = {}
    for family in able:
        by_name.setdefault(family.name, family)
    return by_name


def set_up(name: str | None, data: Data, prior: Prior = DEFAULT_PRIOR, for_em: bool = False) -> Family:
    """The family of this name on this matrix. With no name, it is the default for the kind of cell."""
    able = families_for(data, for_em)
    if name is None:
        name = next(iter(able))
    if name not in family_names():
        raise ValueError(f"model must be one of {', '.join(map(repr, family_names()))}, got {name!r}")
    if name not in able:
        cells = f"{data.cells} cells" + ("" if data.missing is None else ", some of them missing")
        raise ValueError(f"the {name} model is not for {cells}; use {' or '.join(able)}, or set `cells`")
    return able[name](data, prior)
