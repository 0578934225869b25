"""A digest of the code behind a plugin, so that a resumed run can tell stale records from good ones.

It covers the plugin's function, what that uses in its file, and the local modules those import. It
leaves out comments, and the file's other plugins: adding a method must not make its neighbours stale.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib import metadata, util
from pathlib import Path

from ..registry import Plugin

# Their versions describe the machine; see provenance.py.
_CORE_LIBRARIES = {"numpy", "scipy", "sklearn", "pandas"}
_PACKAGE = Path(__file__).parents[1]


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()[:16]


def _defines(statement: ast.stmt) -> set[str]:
    """The names that a statement does nothing but bind."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).split(".")[0] for alias in statement.names} - {"*"}
    if isinstance(statement, ast.Assign) and all(isinstance(t, ast.Name) for t in statement.targets):
        return {target.id for target in statement.targets if isinstance(target, ast.Name)}
    return set()


def _registers(statement: ast.stmt) -> set[object]:
    """The literal names that a statement registers; None stands for a computed one."""
    return {
        getattr(node.args[0], "value", None) if node.args and isinstance(node.args[0], ast.Constant) else None
        for node in ast.walk(statement)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("register_method", "register_dataset"))
    }


def _reached(tree: ast.Module, name: str) -> list[ast.stmt]:
    body = [s for s in tree.body if not (isinstance(s, ast.Expr) and isinstance(s.value, ast.Constant))]
    registers = [_registers(statement) for statement in body]
    if not any(name in names for names in registers):
        return body
    kept = {
        i for i, names in enumerate(registers) if names & {name, None} or not (names or _defines(body[i]))
    }
    while True:
        used = {node.id for i in kept for node in ast.walk(body[i]) if isinstance(node, ast.Name)}
        more = {i for i, statement in enumerate(body) if _defines(statement) & used} - kept
        if not more:
            break
        kept |= more
    reached = [body[i] for i in sorted(kept)]
    for statement in reached:
        if isinstance(statement, ast.Import | ast.ImportFrom) and _defines(statement):
            statement.names = [a for a in statement.names if (a.asname or a.name).split(".")[0] in used]
    return reached


def _imports(statements: list[ast.stmt], package: str) -> Iterator[str]:
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield package if node.level else (node.module or "").split(".")[0]


def _source(path: Path) -> list[ast.stmt]:
    try:
        return ast.parse(path.read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        return []


@cache
def _own_code(folders: tuple[str, ...]) -> str:
    files = sorted(file for folder in folders for file in (_PACKAGE / folder).glob("*.*") if file.is_file())
    return digest(
        *(list(map(ast.unparse, _source(f))) if f.suffix == ".py" else f.read_bytes() for f in files)
    )


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _module_files(name: str) -> list[Path]:
    try:
        spec = util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        return sorted(
            file for folder in spec.submodule_search_locations for file in Path(folder).rglob("*.py")
        )
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def fingerprint(plugin: Plugin) -> tuple[str, list[Path]]:
    """The digest, and the local modules that went into it."""
    statements = _reached(ast.Module(_source(Path(plugin.file)), []), plugin.name)
    parts = [ast.unparse(statement) for statement in statements]
    waiting = sorted(set(_imports(statements, (plugin.function.__module__ or "").split(".")[0])))
    uses_estimators = plugin.kind == "method"
    seen, local = {*sys.stdlib_module_names, *_CORE_LIBRARIES}, []
    while waiting:
        name = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        if name == "bench_suite":
            parts.append(_own_code(("model", "estimators", "peers") if uses_estimators else ("model",)))
            continue
        files = _module_files(name)
        if files and {"site-packages", "dist-packages"} & set(files[0].parts):
            parts += [metadata.version(owner) for owner in _distributions().get(name, [])]
            continue
        for file in files:
            body = _source(file)
            parts += map(ast.unparse, body)
            waiting += sorted(set(_imports(body, name)))
        local += files
    return digest(*parts), local
