"""The coordinator's view of the plugins. They are imported in a sandbox, where they can do no harm."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from ..registry import DATASET_PARAMETERS, plugin_files, unknown_plugin
from .sandbox import Sandbox
from .tasks import parse_dataset


class Catalogue:
    def __init__(self, plugins: list[str], threads: int = 1, tree: Path | None = None) -> None:
        self.user_files = {str(file) for path in plugins for file in plugin_files(Path(path))}
        self.sandbox = Sandbox({"plugins": plugins, "threads": threads, "tree": tree and str(tree)})
        try:
            self.sandbox.start()
        except BaseException:
            self.sandbox.close()
            raise
        hello = self.sandbox.hello
        self.machine = hello["machine"]
        self.problems = [*self.sandbox.setup["banned"].values(), *hello["problems"]]
        self.entries = {(entry["kind"], entry["name"]): entry for entry in hello["plugins"]}

    def close(self) -> None:
        self.sandbox.close()

    def names(self, kind: str) -> list[str]:
        return [name for entry_kind, name in self.entries if entry_kind == kind]

    def user_methods(self) -> list[str]:
        """Methods that the plugin paths brought."""
        return [
            name for name in self.names("method") if self.entries["method", name]["file"] in self.user_files
        ]

    def entry(self, kind: str, name: str) -> dict[str, Any]:
        """A plugin's full description."""
        if (kind, name) not in self.entries:
            raise unknown_plugin(kind, name, self.names(kind))
        entry = self.entries[kind, name]
        if "code" not in entry:
            entry.update(self.sandbox.describe(kind, name))
        return entry

    def usable(self, kind: str, name: str) -> dict[str, Any]:
        """A plugin's description, provided that its name means one thing."""
        entry = self.entry(kind, name)
        if entry["contested"]:
            raise InputError(entry["contested"])
        return entry

    def dataset(self, spec: str) -> dict[str, Any]:
        name, options = parse_dataset(spec)
        entry = self.usable("dataset", name)
        check_options(name, options, entry["parameters"])
        return entry

    def shipment(self) -> dict[str, bytes]:
        """The plugin files, and the local modules they use, for workers on other machines."""
        modules = {module for entry in self.entries.values() for module in entry.get("modules", [])}
        modules |= set(self.sandbox.hello["modules"])
        folders = {Path(file).parent for file in self.user_files}
        ours = Path(__file__).parents[1]  # the workers have their own
        beside = {m for m in modules if folders & set(Path(m).parents) and not Path(m).is_relative_to(ours)}
        return {file: Path(file).read_bytes() for file in self.user_files | beside}


def check_options(name: str, options: dict[str, Any], parameters: dict[str, bool]) -> None:
    """Check a dataset's options against its parameters, each marked as required or not."""
    known = [key for key in parameters if key not in DATASET_PARAMETERS]
    if unknown := [key for key in options if key not in known]:
        raise InputError(
            f"dataset {name!r} has no option {unknown[0]!r}; its options: {', '.join(known) or 'none'}"
        )
    if absent := [key for key in known if parameters[key] and key not in options]:
        raise InputError(f"dataset {name!r} needs an option: write {name}:{absent[0]}=VALUE")
