"""A typed term as a tree, and the records that say what its nodes do.

A tree is a rational number or a `Node`: 1/k² is MULTIPLY(1, RECIPROCAL(POWER(K, 2))). The readers
build it as it was written, and `lowering` rewrites it with fewer operations.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import reduce
from typing import Any, Generic, NoReturn, TypeAlias, TypeGuard, TypeVar, final

from gmpy2 import mpq, mpz

from cnctlab._base.numbers import Rational
from cnctlab._expr import arithmetic
from cnctlab._expr.arithmetic import Compute
from cnctlab._expr.constants import Exact

T = TypeVar("T")

ZERO: Rational = mpz(0)
ONE: Rational = mpz(1)
TWO: Rational = mpz(2)
HALF: Rational = mpq(1, 2)
LONGEST_POWER = 2**16  # a whole exponent below this is multiplied into those of a product's factors


class Operation:
    """What a node does with its operands. Calling it makes the node."""

    def __call__(self, *operands: Tree) -> Node:
        return Node(self, operands)


@final
class Node:
    """An operation and its operands. Nodes never change, and are equal if their parts are."""

    __slots__ = ("_hash", "has_forms", "operands", "operation", "varies")

    def __init__(self, operation: Operation, operands: tuple[Tree, ...]) -> None:
        self.operation, self.operands = operation, operands
        self.varies: bool = operation is INDEX  # whether it depends on k
        self.has_forms: bool = isinstance(operation, Form)
        for operand in operands:
            if type(operand) is Node:
                self.varies |= operand.varies
                self.has_forms |= operand.has_forms
        self._hash = hash((operation, operands))

    def __eq__(self, other: object) -> bool:
        if type(other) is not Node or self._hash != other._hash:
            return False
        return self.operation == other.operation and self.operands == other.operands

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"{self.operation!r}{self.operands!r}"

    def __reduce__(self) -> tuple[object, ...]:
        return Node, (self.operation, self.operands)


Tree: TypeAlias = Rational | Node


@dataclass(frozen=True, eq=False, repr=False)
class Function(Operation):
    """All that is known of one function or constant. Without a rule for it, nothing is proved."""

    name: str
    value: Compute | None = None  # on exact numbers and balls
    _: KW_ONLY

    # How it is written.
    arguments: str = "x"  # as the manual shows them: "x[, base]", "a, ..." or "" for a constant
    aliases: str = ""  # other exact names, SymPy's among them
    spellings: str = ""  # of other systems, in any case; a single capital stays one
    letters: str = ""  # such as μ, in this case alone. One that also stands bare is a variable.
    subscripted: str = ""  # spellings that take an argument as a subscript
    needs_brackets: bool = True  # as ln does not, in ln n
    # Its name in LaTeX, or a form for each count of operands. There #0 is an operand, and @0 the
    # same in brackets if it needs them.
    latex: str | Mapping[int, str] = ""
    sympy: Callable[..., Any] | None = None  # (sympy, *operands), unless SymPy has the name

    # How it is rewritten. Operands are lowered trees; None leaves the node as it is.
    definition: Callable[..., Tree | None] | None = None
    less_one: Callable[..., Tree | None] | None = None  # f - 1, without cancellation
    reciprocal: Function | None = None  # 1/f, which is zero at the poles of f
    is_exponential: bool = False  # whether a whole power multiplies its last operand

    # How it is computed, beside `value`.
    steps: tuple[Compute | None, ...] = ()  # (f(x, y), x, y) -> f(x + 1, y), and so on for each
    # From the operands, the extra bits that they and `value` need, where its series cancel.
    loses: Callable[..., int] | None = None
    estimate: Compute | None = None  # where `value` is out of reach; no proof uses it
    period: Compute | None = None  # in the first operand, from all the operands
    # A tree x of the operands, if the function depends on them only through x modulo 1.
    phase: Callable[..., Tree | None] | None = None
    drifts: bool = False  # whether that holds for the function less its operand, as for floor
    # Like μ(k): it follows no law that samples could show, and is out of reach far out.
    is_erratic: bool = False
    support: Callable[[int, int], list[int]] | None = None  # where in a range it is not zero
    branches: bool = False  # whether it compares or rounds
    jumps: bool = False  # whether exact constants must decide a ball that lies across a jump
    is_exact: bool = True  # False for a value that is known only by its digits

    # How it is proved. Operands are exact constants or, for all but `exact`, expansions too.
    exact: Callable[..., Exact] | None = None
    expansion: Callable[..., Any] | None = None
    identity: Callable[..., Any] | None = None  # one rule for both, so that both cancel alike
    # (n, *operands) -> a and L with f^n = a exp(L). In a product the Ls cancel before exp is taken.
    factored: Callable[..., tuple[Any, Any]] | None = None
    # From trees, a constant multiple of it in Γ and powers alone, which shows its ratio in k.
    in_gammas: Callable[..., Tree] | None = None

    def __post_init__(self) -> None:
        if self.is_exact:
            _BY_NAME.setdefault(self.name, self)

    def __repr__(self) -> str:
        return self.name

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Rules do not pickle, so a worker looks the record up by its name."""
        return (_named, (self.name,)) if self.is_exact else super().__reduce_ex__(protocol)

    def lowered(self, *operands: Tree) -> Tree:
        """The function of lowered operands, as a lowered tree."""
        tree = self.definition(*operands) if self.definition else None
        return self(*operands) if tree is None else tree


_BY_NAME: dict[str, Function] = {}


def _named(name: str) -> Function:
    return _BY_NAME[name]


class Mode(Enum):
    """How a term will be called."""

    ISOLATED = auto()  # at any k
    CONSECUTIVE = auto()  # at k, k + 1, ..., which allows recurrences and long running sums
    LITERAL = auto()  # by a check, which must use no shortcut


@dataclass(frozen=True)
class Form(Operation, ABC):
    """A node with a term of its own, such as an inner sum. A family may supply one.

    In `body`, K is the form's own index, and `Outer(i)` stands for operand i of the node.
    """

    body: Tree
    variable: Hashable  # the name or SymPy symbol that the index had for the user

    @abstractmethod
    def lowered(self, operands: Sequence[Tree], literally: bool) -> Tree:
        """The lowered node, once the body and the operands are lowered."""

    @abstractmethod
    def evaluator(self, mode: Mode) -> Compute:
        """A function from the values of the operands to that of the node."""

    @abstractmethod
    def expansion(self, node: Node, expander: Any) -> Any:
        """Its expansion at infinity, or `Unproved`."""

    @abstractmethod
    def latex(self, body: str, index: str, *operands: str) -> str: ...


@dataclass(frozen=True)
class Outer(Operation):
    place: int


def _no_infinity() -> NoReturn:
    raise ValueError("infinity may stand only as a limit of a sum or product")


# The operators. The walkers know how to take them exactly, and how to expand them.
INDEX = Function("k")
ADD = Function("+", lambda *xs: reduce(operator.add, xs), sympy=lambda sympy, *xs: sympy.Add(*xs))
MULTIPLY = Function("*", sympy=lambda sympy, *xs: sympy.Mul(*xs))
POWER = Function(
    "^",
    arithmetic.power,
    latex={2: "@0^{#1}"},
    sympy=lambda sympy, x, y: sympy.Pow(x, y),
    is_exponential=True,
    steps=(None, lambda v, x, y: v * x),
)
NEAR_ONE = Function("(1+)^", arithmetic.power_near_one, is_exponential=True)  # (1 + x)^y
IF = Function("if", branches=True)  # of a condition that is zero if it is false, and two values
RECIPROCAL = Function("1/", sympy=lambda sympy, x: 1 / x, definition=lambda x: inverse(x))
DECIMAL = Function(
    "1e",
    sympy=lambda sympy, digits, shift: digits * 10**shift,
    definition=lambda digits, shift: times(digits, POWER(mpz(10), shift)),
)
K, INFINITY = INDEX(), Function("oo", latex=r"\infty", definition=_no_infinity)()


def is_infinite(tree: Tree) -> bool:
    return tree in (INFINITY, negative(INFINITY))


def is_call(tree: Tree, *operations: Operation) -> TypeGuard[Node]:
    return type(tree) is Node and tree.operation in operations


def varies(tree: Tree) -> bool:
    return type(tree) is Node and tree.varies


def has_forms(tree: Tree) -> bool:
    return type(tree) is Node and tree.has_forms


def nodes_of(tree: Tree) -> Iterator[Node]:
    """All the nodes of the tree, those in the bodies of forms too."""
    waiting = [tree]
    while waiting:
        if type(node := waiting.pop()) is Node:
            yield node
            if node.has_forms and isinstance(node.operation, Form):
                waiting.append(node.operation.body)
            waiting += node.operands[::-1]


def applied(tree: Tree) -> set[Function]:
    """Return the functions in the tree whose arguments depend on an index."""
    return {x.operation for x in nodes_of(tree) if x.varies and isinstance(x.operation, Function)}


def parts(operation: Function, tree: Tree) -> list[Tree]:
    """The summands of a tree for ADD, or its factors for MULTIPLY."""
    if is_call(tree, operation):
        return [part for operand in tree.operands for part in parts(operation, operand)]
    return [tree]


def combine(operation: Function, *operands: Tree) -> Tree:
    """A flat sum or product. Its constants are gathered, so that k/10^20/10^20 shows its scale."""
    neutral = ONE if operation is MULTIPLY else ZERO
    flat = [part for operand in operands for part in parts(operation, operand) if part != neutral]
    if len(flat) > 2 and 1 < len(fixed := [p for p in flat if not varies(p)]) < len(flat):
        flat = [operation(*fixed), *filter(varies, flat)]
    return operation(*flat) if len(flat) > 1 else flat[0] if flat else neutral


def plus(*operands: Tree) -> Tree:
    return combine(ADD, *operands)


def times(*operands: Tree) -> Tree:
    return combine(MULTIPLY, *operands)


def negative(tree: Tree) -> Tree:
    return times(-ONE, tree)


def inverse(tree: Tree) -> Tree:
    return POWER(tree, -ONE)


def replaced(tree: Tree, new: Callable[[Node], Tree | None]) -> Tree:
    """Replace each outermost node by `new(node)`, unless that is None. Bodies are left alone."""
    if type(tree) is not Node:
        return tree
    if (other := new(tree)) is not None:
        return other
    return tree.operation(*(replaced(operand, new) for operand in tree.operands))


def substitute(tree: Tree, value: Tree) -> Tree:
    """The tree with `value` in the place of k."""
    return replaced(tree, lambda node: value if node == K else None if node.varies else node)


def with_outer(body: Tree, operands: Sequence[Tree]) -> Tree:
    """The body of a form, with the node's operands in the place of the indices around it."""
    return replaced(
        body, lambda x: operands[x.operation.place] if type(x.operation) is Outer else None
    )


def has_outer(body: Tree) -> bool:
    if type(body) is not Node:
        return False
    return type(body.operation) is Outer or any(map(has_outer, body.operands))


def powers(tree: Tree, n: int = 1) -> list[tuple[Tree, int]]:
    """tree^n as a product of bases with whole exponents.

    1/Γ becomes the entire function that it is, so that 1/(k - 2)! is 0 at k = 0 and 1.
    """
    if type(tree) is not Node:
        return [(tree, n)]
    operation, operands = tree.operation, tree.operands
    if operation is MULTIPLY:  # a constant factor beside k stays whole, to show its scale
        factors = ([(x, n)] if tree.varies and not varies(x) else powers(x, n) for x in operands)
        return [factor for group in factors for factor in group]
    if operation is POWER and type(e := operands[1]) is not Node and e.denominator == 1:
        is_plain = 0 < e * abs(n) < LONGEST_POWER or e == -1 < n  # 1/(1/k) keeps its pole at 0
        return powers(operands[0], n * int(e)) if is_plain else [(tree, n)]
    if n < 0 and isinstance(operation, Function) and operation.reciprocal:
        return [(operation.reciprocal(*operands), -n)]
    return [(tree, n)]


class Walker(ABC, Generic[T]):
    """Evaluates a lowered tree. A subclass says in what: balls, exact constants or expansions."""

    def __call__(self, tree: Tree) -> T:
        """The value of the tree. A subclass may remember it, or take a shortcut."""
        return self.walk(tree)

    def walk(self, tree: Tree) -> T:
        if type(tree) is not Node:
            return self.number(tree)
        operation = tree.operation
        if operation is INDEX:
            return self.index()
        if operation is IF:
            return self.choice(*tree.operands)
        if operation in (MULTIPLY, POWER) and (factors := powers(tree)) != [(tree, 1)]:
            return self.product(factors)
        if isinstance(operation, Form):
            return self.form(operation, tree)
        if isinstance(operation, Function):
            return self.call(operation, tree)
        raise ValueError("an index stands outside its sum or product")

    @abstractmethod
    def number(self, x: Rational) -> T: ...

    @abstractmethod
    def index(self) -> T: ...

    @abstractmethod
    def choice(self, condition: Tree, then: Tree, otherwise: Tree) -> T: ...

    @abstractmethod
    def product(self, factors: list[tuple[Tree, int]]) -> T: ...

    @abstractmethod
    def form(self, form: Form, node: Node) -> T: ...

    @abstractmethod
    def call(self, function: Function, node: Node) -> T: ...
