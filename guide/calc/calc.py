#!/usr/bin/env python3
"""Translates a calculation to IVL text: `calc.py share.calc > share.ivl`.

A calculation has assignments, `assume(...)` and `assert ...` over integers, in
Python's syntax. A name that is read before it is assigned is an input.
"""

import ast
import json
import sys
from pathlib import Path

OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "({} + {})",
    ast.Sub: "({} - {})",
    ast.Mult: "({} * {})",
    ast.FloorDiv: "floor_div({}, {})",
    ast.Mod: "floor_mod({}, {})",
    ast.Eq: "({} == {})",
    ast.NotEq: "({} != {})",
    ast.Lt: "({} < {})",
    ast.LtE: "({} <= {})",
    ast.Gt: "({} > {})",
    ast.GtE: "({} >= {})",
}


class Translator:
    """Collects the variables and the statements of one procedure."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.source = text.encode().splitlines()
        self.is_input: dict[str, bool] = {}
        self.body: list[str] = []

    def place(self, line: int, offset: int) -> str:
        """Python counts bytes from 0, and the IVL characters from 1."""
        return f"{line}:{len(self.source[line - 1][:offset].decode()) + 1}"

    def refuse(self, node: ast.expr | ast.stmt) -> SystemExit:
        place = self.place(node.lineno, node.col_offset)
        return SystemExit(f"{self.path}:{place}: a calculation cannot have this")

    def emit(self, statement: str, node: ast.expr | ast.stmt) -> None:
        """The `@` mark is what makes reports point into the calculation."""
        start = self.place(node.lineno, node.col_offset)
        end = self.place(node.end_lineno or node.lineno, node.end_col_offset or 0)
        self.body.append(f"  {statement} @{start}-{end};")

    def expression(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value) if type(value) is int:
                return str(value)
            case ast.Name(name):
                self.is_input.setdefault(name, True)
                return f"`{name}`"
            case ast.UnaryOp(ast.USub(), operand):
                return f"(-{self.expression(operand)})"
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in OPERATORS
            ):
                first, second = self.expression(left), self.expression(right)
                # The IVL's division is total, so the check is the front end's to add.
                if isinstance(op, ast.FloorDiv | ast.Mod):
                    self.emit(f"assert {second} != 0 else division-by-zero", node)
                return OPERATORS[type(op)].format(first, second)
        raise self.refuse(node)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], value):
                self.emit(f"`{name}` := {self.expression(value)}", node)
                self.is_input.setdefault(name, False)
            case ast.Assert(test, None):
                self.emit(f"assert {self.expression(test)}", test)
            case ast.Expr(ast.Call(ast.Name("assume"), [test], [])):
                self.emit(f"assume {self.expression(test)}", test)
            case _:
                raise self.refuse(node)

    def module(self) -> str:
        names = self.is_input.items()
        inputs = ", ".join(f"`{name}`: int" for name, given in names if given)
        others = [f"  var `{name}`: int;" for name, given in names if not given]
        source = f"source {json.dumps(self.path, ensure_ascii=False)};"
        head = [source, f"procedure main({inputs}) {{"]
        return "\n".join([*head, *others, *self.body, "}"])


def main(arguments: list[str]) -> None:
    if len(arguments) != 1:
        raise SystemExit("usage: calc.py FILE")
    path = arguments[0]
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        tree = ast.parse(text, path)
    except SyntaxError as error:
        raise SystemExit(f"{path}:{error.lineno}:{error.offset}: {error.msg}") from None
    except (OSError, ValueError, RecursionError) as error:
        raise SystemExit(f"{path}: {error}") from None
    translator = Translator(path, text)
    for statement in tree.body:
        translator.statement(statement)
    print(translator.module())


if __name__ == "__main__":
    main(sys.argv[1:])
