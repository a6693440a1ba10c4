"""The part of the formula language that settings may use. A formula can never run code."""

import ast
import re

FUNCTIONS = ("log", "exp", "sqrt", "I", "C")
_NAME = re.compile(r"`([^`]+)`|(?<![\w.])([^\W\d]\w*)(\s*\()?")
_NODES = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)


def aliased(formula: str) -> tuple[str, dict[str, str]]:
    """The formula with each column under a harmless alias, and the column of each alias."""
    aliases: dict[str, str] = {}

    def rename(match: re.Match[str]) -> str:
        if not match[3]:
            return aliases.setdefault(match[1] or match[2], f"_{len(aliases)}_")
        if match[2] not in FUNCTIONS:
            raise ValueError(f"{match[2]}() is not one of {', '.join(FUNCTIONS)}")
        return f"{match[2]}("

    text = _NAME.sub(rename, re.sub(r"\bnp\.", "", formula.strip().removeprefix("~")))
    return " ".join(text.split()) or "1", {alias: name for name, alias in aliases.items()}


def checked(formula: str) -> str:
    """The formula, if it has nothing but columns, numbers, arithmetic and known functions."""
    text = aliased(formula)[0]
    try:
        nodes = list(ast.walk(ast.parse(text.replace(":", "*"), mode="eval")))
    except SyntaxError:
        nodes = []
    if not (nodes and re.fullmatch(r"[\w .+\-*/:()]+", text) and all(map(_is_plain, nodes))):
        raise ValueError(
            "write a sum of terms, such as log(list_price) + I(age**2), with a column's name in "
            "backticks if it has spaces or signs"
        )
    return formula


def _is_plain(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") in FUNCTIONS and len(node.args) == 1
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        power = getattr(node.right, "value", None)
        return isinstance(power, int | float) and power <= 9
    return isinstance(node, (*_NODES, ast.Name, ast.Constant))
