"""Parses and evaluates band math. A formula becomes steps on numbers, and is never run as code."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, Union

import numpy as np

from ..errors import BandsmithError
from ..language import tr

FUNCTIONS: dict[str, np.ufunc] = {
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.true_divide,
}
MOST_DEPTH = 40  # of nested brackets, signs and powers
# Typeset signs, as pasted from a paper or a word processor, and their plain forms.
_TYPESET = str.maketrans("−–×·÷“”‘’[]", "--**/\"\"''()")
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[Rr][0-9]+\.[0-9]+|[^\W\d]\w*)
    |"(?P<quoted>[^"]+)"|'(?P<single>[^']+)'
    |(?P<sign>\*\*|\S))""",
    re.VERBOSE,
)
_STATEMENT = re.compile(r"""(?:"[^"\n]*"|'[^'\n]*'|[^;\n\r])+""")
_NAMED = re.compile(r"\s*(\w[\w .-]*?)\s*=(?!=)(.*)")

Step = Union[float, str, np.ufunc]  # a number, a band, or an operation on what came before


@dataclass(frozen=True)
class Formula:
    """A parsed formula of band math, with the name of its result."""

    name: str
    text: str
    steps: tuple[Step, ...]  # in postfix order

    @property
    def terms(self) -> list[str]:
        """The bands that the formula names, each once and as they were written."""
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def evaluate(self, bands: Mapping[str, np.ndarray]) -> np.ndarray:
        """Compute the formula as float32, from an array of values for each of its `terms`.

        The result is NaN where there is no finite answer, as after a division by zero.
        """
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, np.ufunc):
                    stack[-step.nin :] = [step(*stack[-step.nin :])]
                else:
                    stack.append(bands[step] if isinstance(step, str) else step)
            result = np.array(stack[0], dtype=np.float32)
        defined = np.isfinite(result)
        for term in self.terms:  # NaN to the power of 0 is 1
            defined &= ~np.isnan(bands[term])
        result[~defined] = np.nan
        return result


def parse_formulas(text: str) -> list[Formula]:
    """Parse the formulas on a text's lines or between its semicolons. Each may start with `name =`."""
    formulas = []
    for statement in filter(str.strip, _STATEMENT.findall(text)):
        named = _NAMED.fullmatch(statement)
        body = (named[2] if named else statement).strip().removeprefix("=").strip()
        formulas.append(parse_formula(named[1] if named else body, body))
    return formulas


def parse_formula(name: str, text: str) -> Formula:
    """Parse one formula. One that is malformed, or names no band, raises BandsmithError."""
    formula = Formula(name, text, tuple(_Parser(text).steps))
    if not formula.terms:
        message = tr("The formula '{formula}' names no band. Write one as R860, NIR or B4.")
        raise BandsmithError(message.format(formula=text))
    return formula


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text.translate(_TYPESET)):
        kind = str(match.lastgroup)
        quoted = kind in ("quoted", "single")
        spelling = text[slice(*match.span(kind))] if quoted else match[kind]
        tokens.append(_Token("name" if quoted else kind, spelling, match.start(kind)))
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    """Parses a formula into postfix `steps`, by recursive descent with the usual precedence."""

    def __init__(self, text: str) -> None:
        self._text = unicodedata.normalize("NFC", text).replace("²", "^2")
        self._ahead, self._depth = _tokens(self._text)[::-1], 0
        self.steps: list[Step] = []
        self._sum()
        if self._ahead[-1].kind != "end":
            self._fail(tr("an operator (+ - * / ^)"))

    def _take(self, *signs: str) -> str:
        """Consume and return the next token if it is one of these signs, or else return ""."""
        token = self._ahead[-1]
        return self._ahead.pop().text if token.kind == "sign" and token.text in signs else ""

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            self._fail(f"'{sign}'")

    def _fail(self, wanted: str) -> NoReturn:
        token = self._ahead[-1]
        if token.kind == "end":
            message = tr("The formula '{formula}' ends where it needs {wanted}.")
            raise BandsmithError(message.format(formula=self._text, wanted=wanted))
        message = tr(
            "The formula '{formula}' has '{found}' at character {place}, where it needs {wanted}. "
            "Write arithmetic such as (R860 - R1240) / (R860 + 0.5)."
        )
        raise BandsmithError(
            message.format(
                formula=self._text, found=token.text, place=token.place + 1, wanted=wanted
            )
        )

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self.steps.append(OPERATORS[sign])

    def _product(self) -> None:
        self._signed()
        while sign := self._take("*", "/"):
            self._signed()
            self.steps.append(OPERATORS[sign])

    def _signed(self) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            message = tr("The formula is nested more than {most} deep. Simplify it.")
            raise BandsmithError(message.format(most=MOST_DEPTH))
        if sign := self._take("+", "-"):
            self._signed()
            self.steps.append(np.negative if sign == "-" else np.positive)
        else:
            self._value()
            if self._take("^", "**"):
                self._signed()
                self.steps.append(np.power)
        self._depth -= 1

    def _value(self) -> None:
        if self._take("("):
            self._sum()
            self._expect(")")
            return
        if self._ahead[-1].kind not in ("number", "word", "name"):
            self._fail(tr("a band or a number"))
        token = self._ahead.pop()
        if token.kind == "word" and self._take("("):
            self._call(token.text)
        else:
            self.steps.append(float(token.text) if token.kind == "number" else token.text)

    def _call(self, name: str) -> None:
        if name.lower() not in FUNCTIONS:
            raise BandsmithError(
                tr(
                    "The formula '{formula}' calls '{function}', which is not a function here. Use "
                    "one of {functions}, or put * before the bracket."
                ).format(formula=self._text, function=name, functions=", ".join(FUNCTIONS))
            )
        function = FUNCTIONS[name.lower()]
        self._sum()
        if function.nin == 2:
            self._expect(",")
            self._sum()
            while self._take(","):
                self.steps.append(function)
                self._sum()
        self.steps.append(function)
        self._expect(")")
