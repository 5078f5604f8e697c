"""The docstrings that stand under a class's fields, which only its source keeps."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise


def field_docstrings(kind: type) -> dict[str, str]:
    """By the name of the field, inherited ones included."""
    found: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        if fields := inspect.get_annotations(base):
            found = {name: text for name, text in found.items() if name not in fields} | _own(base)
    return found


@cache
def _own(kind: type) -> dict[str, str]:
    try:
        # Indented under an `if`, so that a nested class parses whatever its strings hold.
        tree = ast.parse("if True:\n" + textwrap.indent(inspect.getsource(kind), " "))
    except (OSError, TypeError, SyntaxError):
        return {}
    definition = next(node for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = inspect.cleandoc(text)
    return found
