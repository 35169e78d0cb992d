import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [
    ROOT / "app.py",
    *(path for top in ("mixfad", "layouts", "callbacks") for path in (ROOT / top).rglob("*.py")),
]


def private_imports(source):
    """Ruff's SLF sees `module._name`, but not `from module import _name`."""
    return [
        f"{node.module}.{alias.name}"
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.name.startswith("_") and not alias.name.endswith("__")
    ]


def test_no_module_imports_anothers_underscore_names():
    assert private_imports("def f():\n    from a import _b, c, __version__") == ["a._b"]
    found = {path: private_imports(path.read_bytes()) for path in SOURCES}
    assert {path: names for path, names in found.items() if names} == {}


def test_importing_mixfad_loads_no_library():
    program = "import sys; old = set(sys.modules); import mixfad; print(*set(sys.modules) - old)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"mixfad"}
