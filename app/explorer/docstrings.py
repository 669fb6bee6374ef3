"""The words of a declaration, read from its source, since Python keeps no field's docstring."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from typing_extensions import Doc

from byways.api.fields import fields_of, lineage


def prose(docstring: str | None) -> str:
    """A docstring with each paragraph on one line."""
    paragraphs = inspect.cleandoc(docstring or "").split("\n\n")
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)


def field_docstrings(declared: type) -> dict[str, str]:
    """Those of inherited fields too. A field whose name is a keyword of Python has a `Doc`."""
    found = {
        name: mark.documentation
        for name, field in fields_of(declared).items()
        for mark in field.marks
        if isinstance(mark, Doc)
    }
    for each in reversed(lineage(declared)):
        found |= _in_module(each.__module__).get(each.__name__, {})
    return found


@cache
def _in_module(name: str) -> dict[str, dict[str, str]]:
    module = ast.parse(inspect.getsource(sys.modules[name]))
    return {each.name: _in_class(each) for each in module.body if isinstance(each, ast.ClassDef)}


def _in_class(declared: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(declared.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(words))):
                found[name] = prose(words)
    return found
