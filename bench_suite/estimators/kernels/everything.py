"""Importing this compiles every kernel and every family's twin, and records that the cache is complete."""

from importlib import import_module
from pkgutil import iter_modules

from ...model.families import Family
from . import __path__ as kernels_path
from . import cache, declare, twins

with cache.exclusively():
    for module in iter_modules(kernels_path):
        import_module(f"{__package__}.{module.name}")
    for family in Family.__subclasses__():
        twins.compiled_functions(family)
    cache.note_complete(declare.loaded)
