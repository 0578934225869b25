"""The coordinator's view of the plugins. They are imported in a sandbox, where they can do no harm."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from ..errors import InputError
from ..plugins.plugin import Description, Key, Version
from ..plugins.registry import plugin_files, unknown_plugin
from .setup import Setup

if TYPE_CHECKING:
    from .inline import Inline
    from .sandbox import Sandbox

Host = TypeVar("Host", bound="Sandbox | Inline", covariant=True)


class Catalogue(Generic[Host]):
    def __init__(self, host: Host) -> None:
        self.host = host
        self.user_files = {str(file) for path in host.setup.plugins for file in plugin_files(Path(path))}
        try:
            host.start()
        except BaseException:
            host.close()
            raise
        self.machine = host.greeting.machine
        self.problems = [*host.setup.banned.values(), *host.greeting.problems]
        self.entries = {(entry.kind, entry.name): entry for entry in host.greeting.plugins}
        self.versions: dict[Key, Version] = {}

    def close(self) -> None:
        self.host.close()

    def names(self, kind: str) -> list[str]:
        return [name for entry_kind, name in self.entries if entry_kind == kind]

    def user_methods(self) -> list[str]:
        """Methods that the plugin paths or the calling program brought."""
        entries = (self.entries["method", name] for name in self.names("method"))
        return [entry.name for entry in entries if entry.live or entry.file in self.user_files]

    def description(self, kind: str, name: str) -> Description:
        """A plugin's description, provided that its name means one thing."""
        if contested := self.host.greeting.contested.get((kind, name)):
            raise InputError(contested)
        if (kind, name) not in self.entries:
            raise unknown_plugin(kind, name, self.names(kind))
        return self.entries[kind, name]

    def version(self, kind: str, name: str) -> Version:
        if (kind, name) not in self.versions:
            self.versions[kind, name] = self.host.version((kind, name))
        return self.versions[kind, name]

    def local_setup(self) -> Setup:
        """For every further worker, which must have the same code as this one."""
        self.host.setup.expected = {key: version.code for key, version in self.versions.items()}
        return self.host.setup

    def remote_setup(self) -> Setup:
        """The same for other machines, with the plugin files and the local files that they use."""
        setup = self.local_setup()
        plugins = self.user_files - set(setup.banned)
        folders = {Path(file).parent for file in plugins}
        beside = {file for file in self.host.greeting.modules if folders & set(Path(file).parents)}
        used = {file for version in self.versions.values() for file in version.files}
        ours = Path(__file__).parents[1]  # the workers have their own
        files = {file for file in plugins | beside | used if not Path(file).is_relative_to(ours)}
        return replace(setup, plugins=sorted(plugins), shipped={x: Path(x).read_bytes() for x in files})
