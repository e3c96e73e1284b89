"""What each key means: the string under it in its table's class.

pydantic can collect these itself, but only on import, which would slow the start of every run.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


@cache
def meanings(table: type[BaseModel]) -> dict[str, str]:
    """On one line each, with those of inherited keys."""
    found: dict[str, str] = {}
    for base in table.__bases__:
        found |= meanings(base) if issubclass(base, BaseModel) and base is not BaseModel else {}
    for key, text in pairwise(_class_bodies(table.__module__).get(table.__name__, [])):
        match key, text:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(meaning))):
                found[name] = " ".join(meaning.split())
    return found


@cache
def _class_bodies(module: str) -> dict[str, list[ast.stmt]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except OSError:  # installed without its sources
        return {}
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}
