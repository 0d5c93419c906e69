"""Inner sums and products, such as the Σ 1/j³ in Σ_k Σ_(j<k) 1/(j³ k⁵).

Their values are added up, from the last value where that helps. Their expansion follows from that
of their step from k to k + 1, and also gives their values far out.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

from flint import arb, fmpq
from gmpy2 import mpz

from cnctlab._asymptotic.check import Check
from cnctlab._asymptotic.divergence import require_sum
from cnctlab._asymptotic.envelope import TOO_FAR_OUT, TooSoon
from cnctlab._asymptotic.expand import Expander
from cnctlab._asymptotic.expansion import Expansion, Part
from cnctlab._asymptotic.family import Family
from cnctlab._asymptotic.partial_sums import antidifference, partial_sums
from cnctlab._asymptotic.powers import exp, log
from cnctlab._asymptotic.sizes import CUT_BITS, LONGEST_HEAD, expansions, usual_start
from cnctlab._base.balls import Ball, ball_bits, flint_precision, widen
from cnctlab._base.errors import DivergenceError, OutOfReach, PoleError, Unproved, pole_at
from cnctlab._expr import tree
from cnctlab._expr.arithmetic import Compute, Operand, as_ball, is_cheap, whole
from cnctlab._expr.constants import Measured
from cnctlab._expr.formula import Formula, Term, literal, whole_line
from cnctlab._expr.tree import ADD, MULTIPLY, ONE, POWER, ZERO, Form, Function, K, Mode, Node, Tree
from cnctlab._families.elementary import LOG
from cnctlab._families.gamma import BINOMIAL
from cnctlab._families.integers import SIGN
from cnctlab._families.primes import ISPRIME
from cnctlab._families.zeta import HARMONIC

LONGEST_WRITTEN_OUT = 32  # terms between fixed limits, that become a plain sum or product
LONGEST_LITERAL = 12  # terms that a check computes anew; nested, they cost a power of this
FEW_STEPS = 1000  # that cost about as much as an expansion at infinity
MOST_STEPS_ANEW = 5000  # where each term may have to begin anew
LATEST_START = 2**15  # N for one far value, whose constant needs up to 8 N terms
STEEPEST = 16  # slope of a limit: so many terms come in at each step
FEW_MORE = 16  # terms of a tail, between two looks at the bound on the others
SIZE_CHECK = 16  # terms between two looks at whether an exact value has grown too long


@dataclass(frozen=True)
class Fold(Form):
    """A sum or product over a range. Its node has the operands low, high and the outer indices."""

    joins: Function  # ADD or MULTIPLY
    reverses: bool = False  # whether a range that runs backwards counts negatively
    over_primes: bool = False

    @property
    def adds(self) -> bool:
        return self.joins is ADD

    def reversible(self, low: Tree, high: Tree) -> Tree:
        """The node in which a range that runs backwards counts negatively."""
        is_forwards = {type(low), type(high)} == {mpz} and mpz(low) <= mpz(high) + 1
        is_endless = tree.INFINITY in (*tree.nodes_of(low), *tree.nodes_of(high))
        return replace(self, reverses=not (is_forwards or is_endless))(low, high)

    def undone(self, x: Tree) -> Tree:
        return tree.negative(x) if self.adds else tree.inverse(x)

    def latex(self, body: str, index: str, *operands: str) -> str:
        is_open = tree.is_call(self.body, ADD) or body.startswith("-")
        sign = r"\sum" if self.adds else r"\prod"
        body = rf"\left({body}\right)" if is_open else body
        if self.over_primes:
            low, high = rf"{operands[0]} \le {index}", rf" \le {operands[1]}"
            limits = rf"{index} \ge {operands[0]}" if operands[1] == r"\infty" else low + high
            limits = "" if limits == rf"{index} \ge 2" else rf",\, {limits}"
            return rf"{sign}_{{{index} \text{{ prime}}{limits}}} {body}"
        return rf"{sign}_{{{index}={operands[0]}}}^{{{operands[1]}}} {body}"

    def lowered(self, operands: Sequence[Tree], literally: bool) -> Tree:
        if self.over_primes:
            body = tree.IF(ISPRIME(K), self.body, mpz(not self.adds))
            return replace(self, body=body, over_primes=False).lowered(operands, literally)
        fold, (low, high, *outer) = replace(self, reverses=False), operands
        if tree.is_infinite(low) or tree.is_infinite(high):
            return _without_end(fold, low, high, outer, literally)
        build: Callable[..., Tree] = fold if literally else partial(_simplified, fold)
        if not self.reverses:
            return build(*operands)
        if not literally and self.adds and (closed := _harmonic_number(self.body, low, high)):
            return closed
        backwards = build(tree.plus(high, ONE), tree.plus(low, -ONE), *outer)
        return tree.combine(self.joins, build(*operands), self.undone(backwards))

    def evaluator(self, mode: Mode) -> Compute:
        return partial(_written_out, self) if mode is Mode.LITERAL else _Running(self, mode)

    def expansion(self, node: Node, expander: Expander) -> Part:
        low, high, *outer = node.operands
        sizes, (a, b), (c, d) = expander.truncation, _line(low), _line(high)
        is_empty = (c - a) * sizes.start + d - b < -1
        if is_empty and c <= a:
            return int(not self.adds)  # it is empty from N on
        if outer:
            raise Unproved("the terms of an inner sum or product depend on the outer index")
        if is_empty or c < a:
            raise TooSoon(TOO_FAR_OUT)
        value = _values(node)
        first = value(sizes.start)
        name = f"{node}{sizes.start, sizes.length, sizes.depth, sizes.fewest_powers, ball_bits()}"

        def measured(x: Ball) -> Part:
            return 0 if x == 0 else Measured(name, x).to_the(1)

        if a == c == 0:
            return measured(first)
        step = tree.combine(self.joins, *self._entering(c, d, 1), *self._entering(a, b - 1, -1))
        f = expander.expansion(step)  # which also shows that no later step has a pole
        if self.adds:
            constant, rest = partial_sums(f, value)
            return (rest + measured(constant)).real_if(f.is_real and type(first) is arb)
        if first == 0 == a:
            return 0
        # F(k) / F(N) is the exponential of the sum of the logarithms of the steps from N on.
        logarithms = Fold(LOG(step), "j", ADD)(mpz(sizes.start), tree.plus(K, -ONE))
        constant, rest = partial_sums(f.lift(log(f)), _values(logarithms))
        product = f.lift(exp(rest)) * measured(as_ball(first * constant.exp()))
        return product.real_if(f.is_real and type(first) is arb)

    def step(self, node: Node, first: int) -> Tree:
        """By what a sum grows from k to k + 1, for k >= first; or `Unproved`."""
        low, high, *outer = node.operands
        (a, b), (c, d) = _line(low), _line(high)
        if outer or not self.adds or c < a or (c - a) * first + d - b < -1:
            raise Unproved("an inner sum in it does not grow by a few terms at each step")
        return tree.plus(*self._entering(c, d, 1), *self._entering(a, b - 1, -1))

    def _entering(self, a: int, b: int, side: int) -> list[Tree]:
        """The terms that a sum up to ak + b gains as k grows by 1, inverted if side is -1."""
        offsets = range(b + 1, b + a + 1) if a > 0 else range(b + a + 1, b + 1)
        places = (tree.plus(tree.times(mpz(a), K), mpz(offset)) for offset in offsets)
        terms = [tree.substitute(self.body, place) for place in places]
        return terms if side * a > 0 else list(map(self.undone, terms))


@dataclass(frozen=True)
class Endless(Fold):
    """A sum or product from its first operand to infinity. The second operand is not used.

    If it is a sum, and the outer indices stand only in that limit, it is a tail. Others have no
    value here: `_solve` takes them by shells, or one by one.
    """

    def lowered(self, operands: Sequence[Tree], literally: bool) -> Tree:
        return self(*operands)

    def evaluator(self, mode: Mode) -> Compute:
        return _Tail(self)

    def step(self, node: Node, first: int) -> Tree:
        raise Unproved("it holds an infinite inner sum")

    def expansion(self, node: Node, expander: Expander) -> Part:
        low, _, *outer = node.operands
        if outer or not self.adds:
            raise Unproved("it holds an infinite sum whose terms depend on the outer index")
        (a, b), sizes = _line(low), expander.truncation
        if a == 0:
            return Measured(f"{node}{ball_bits()}", _values(node)(0)).to_the(1)
        if a < 0:
            raise Unproved("the lower limit of an infinite inner sum falls")
        terms = self._entering(a, b - 1, 1)
        try:
            f, _ = (require_sum(expander.expansion(x)) for x in (tree.plus(*terms), terms[0]))
        except DivergenceError:
            raise Unproved("an inner sum in it diverges") from None
        g, defect = antidifference(f)
        falling, rising = defect.by_trend()
        if rising or not falling.tail(sizes.start).is_finite():
            raise TooSoon(TOO_FAR_OUT)
        return (g + f.remainder(falling.tails())).real_if(f.is_real)


def _without_end(fold: Fold, low: Tree, high: Tree, outer: list[Tree], literally: bool) -> Tree:
    """Turn a range with an infinite end into those that run up from a number."""
    if low == tree.INFINITY or tree.is_infinite(high) > (high == tree.INFINITY):
        raise ValueError("a range must run from a whole number or -∞, to a whole number or ∞")
    halves = []
    if high == tree.INFINITY:
        halves.append((fold.body, ZERO if tree.is_infinite(low) else low))
    if tree.is_infinite(low):
        halves.append(
            (tree.substitute(fold.body, tree.negative(K)), ONE if halves else tree.negative(high))
        )
    forms = (
        (Endless(body, fold.variable, fold.joins), (first, ZERO, *outer)) for body, first in halves
    )
    return tree.combine(
        fold.joins, *(form(*x) if literally else _without_outer(form, *x) for form, x in forms)
    )


class _Tail:
    """Computes an infinite sum from its lower limit: terms, and the expansion of the others."""

    def __init__(self, form: Endless) -> None:
        self._form, self._known = form, dict[tuple[int, int], Ball]()

    def __call__(self, *operands: Operand) -> Operand:
        low, _, *outer = _whole_numbers(operands)
        if (key := (low, bits := ball_bits())) in self._known:
            return self._known[key]
        f = None if outer else _tail_expansion(replace(self._form, variable="j"), bits + 63 & ~63)
        if f is None:
            raise OutOfReach("holds an infinite sum that has no expansion at infinity")
        term, cut = _compiled(self._form.body), max(low, f.start)
        size = abs(f.explicit_at(cut)) + f.rest.at(cut)
        while not f.rest.at(cut) <= size * arb((1, 2 * CUT_BITS - bits)):
            _require_few((cut := cut + max(FEW_MORE, (cut - low) // 4)) - low)
        _require_few((cut - low) // 8)
        terms = list(map(term, range(low, cut)))
        value = widen(f.explicit_at(cut), f.rest.at(cut))
        self._known = {(cut, bits): value}
        for j in reversed(range(low, cut)):
            self._known[j, bits] = value = as_ball(value + terms[j - low])
        if cut > f.start:  # the later values have fewer bits
            self._known = {key: value}
        return value


@lru_cache(16)
def _tail_expansion(form: Endless, bits: int) -> Expansion | None:
    """An expansion of the tail from k on: one with the bits, or a bound that falls fast."""
    node = form(K, ZERO)
    with suppress(Unproved, PoleError), flint_precision(bits):
        for f in expansions(node, 1, usual_start(node), LATEST_START):
            size, far = f.envelope.at(f.start), f.rest.at(f.start + (0 if f.pieces else 4 * bits))
            if far <= size * arb((1, 2 * CUT_BITS - bits)):
                _check_tail(form, f)
                return f
    return None


def _check_tail(form: Endless, f: Expansion) -> None:
    """A tail less the next is the term, and only that can be computed without the expansion."""
    for k in (f.start, 3 * f.start):
        first, second = (widen(f.explicit_at(j), f.rest.at(j)) for j in (k, k + 1))
        Check(Formula.of_lowered(form.body)).terms({k: first - second})


def _line(limit: Tree) -> tuple[int, int]:
    """Return a and b of a limit ak + b."""
    if (line := whole_line(limit)) and abs(line[0]) <= STEEPEST:
        return line
    raise Unproved("a limit of an inner sum or product is not like 2k + 1")


def _values(node: Node) -> Callable[[int], Ball]:
    term = Formula.of_lowered(node).consecutive()

    def value(k: int) -> Ball:
        try:
            return as_ball(term(k))
        except PoleError as pole:
            raise pole_at(k, pole) from None

    return cache(value)


def _simplified(fold: Fold, *operands: Tree) -> Tree:
    """Write out a short fold, and take the outer indices out of a sum."""
    low, high, *_ = operands
    is_short = {type(low), type(high)} == {mpz} and mpz(high) - mpz(low) < LONGEST_WRITTEN_OUT
    if is_short and not tree.has_forms(fold.body):
        terms = (tree.substitute(fold.body, mpz(j)) for j in range(mpz(low), mpz(high) + 1))
        return tree.combine(fold.joins, *(tree.with_outer(term, operands) for term in terms))
    return _without_outer(fold, *operands)


def _without_outer(fold: Fold, *operands: Tree) -> Tree:
    """Take the outer indices out of a sum, if that is possible."""
    low, high, *outer = operands
    if not (fold.adds and outer):
        return fold(*operands)
    if type(fold) is Endless and len(tree.parts(ADD, fold.body)) > 1:  # they may diverge apart
        return fold(*operands)
    sums = []
    for fixed, own in map(_separated, tree.parts(ADD, fold.body)):
        is_alone = not tree.has_outer(own)
        total = (
            replace(fold, body=own)(low, high)
            if is_alone
            else type(fold) is Fold and _binomial_sum(own, operands)
        )
        if not total:
            return fold(*operands)
        sums.append(tree.times(tree.with_outer(fixed, operands), total))
    return tree.plus(*sums)


def _separated(product: Tree) -> tuple[Tree, Tree]:
    """The factors that hold no k, and those that do. c^(k + x) is both c^k and c^x."""
    factors = []
    for base, n in tree.powers(product):
        bases = [base]
        if tree.is_call(base, POWER) and not tree.varies(c := base.operands[0]):
            bases = [POWER(c, x) for x in tree.parts(ADD, base.operands[1])]
        factors += [x if n == 1 else POWER(x, mpz(n)) for x in bases]
    fixed, moving = ([x for x in factors if tree.varies(x) == side] for side in (False, True))
    return tree.times(*fixed), tree.times(*moving)


def _harmonic_number(body: Tree, low: Tree, high: Tree) -> Node | None:
    """Σ j^-s from 1 to n, counted either way, is H(n, s), whose constant is known exactly."""
    match [factor for factor in tree.powers(body) if factor[0] != 1]:
        case [(base, n)] if base == K and n < 0 and low == 1:
            return HARMONIC(high, mpz(-n))
    return None


def _binomial_sum(body: Tree, operands: Sequence[Tree]) -> Node | None:
    """Σ C(n, j) z^j from 0 to n is (1 + z)^n, and 0 for a negative n."""
    (low, high, *_), factors = operands, tree.parts(MULTIPLY, body)
    for place, factor in enumerate(factors):
        top, index = factor.operands if tree.is_call(factor, BINOMIAL) else (K, K)
        ends_at_top = not tree.varies(top) and tree.with_outer(top, operands) == high
        if low == 0 and index == K and ends_at_top:
            z = tree.times(*factors[:place], *factors[place + 1 :])
            if not tree.has_outer(z) and all(_is_geometric(x) for x, _ in tree.powers(z)):
                power = POWER(tree.plus(ONE, tree.substitute(z, ONE)), high)
                return tree.IF(ADD(ONE, SIGN(tree.plus(high, tree.HALF))), power, tree.ZERO)
    return None


def _is_geometric(factor: Tree) -> bool:
    """Whether it is 1 or c^(ak), with constant c and a."""
    if not tree.is_call(factor, POWER) or tree.varies(factor.operands[0]):
        return factor == 1
    return list(filter(tree.varies, tree.parts(MULTIPLY, factor.operands[1]))) == [K]


def _whole_numbers(operands: Sequence[Operand]) -> list[int]:
    if len(wholes := [n for n in map(whole, operands) if n is not None]) < len(operands):
        raise ValueError("the limits of an inner sum or product must be whole numbers")
    return wholes


def _written_out(fold: Fold, *operands: Operand) -> Operand:
    """A short inner sum or product, each of whose terms is computed anew."""
    low, high, *_ = wholes = _whole_numbers(operands)
    if high - low > LONGEST_LITERAL:
        raise OutOfReach("an inner sum or product is too long to write out")
    terms = map(literal(tree.with_outer(fold.body, list(map(mpz, wholes)))), range(low, high + 1))
    return sum(terms) if fold.adds else math.prod(terms)


class _Running:
    """Computes a fold from (low, high, outer indices), going on from its last value if it can."""

    def __init__(self, fold: Fold, mode: Mode) -> None:
        """Where k rises by 1, each call adds few terms, so long running sums are allowed."""
        self._fold, self._most = fold, LONGEST_HEAD if mode is Mode.CONSECUTIVE else FEW_STEPS
        self._term: Term | None = None
        self._last: tuple[int, int, int, Operand] | None = None  # bits, low, high, value

    def __call__(self, *operands: Operand) -> Operand:
        low, high, *outer = wholes = _whole_numbers(operands)
        fold = self._fold
        value: Operand = int(not fold.adds)
        if high < low:
            return value
        if outer:
            _require_few(high - low)
            term = _compiled(tree.with_outer(fold.body, list(map(mpz, wholes))))
            return self._extended(value, term, range(low, high + 1))
        self._term = self._term or _compiled(fold.body)
        added, dropped = range(low, high + 1), range(0)
        if self._last and self._last[0] >= ball_bits():
            _, before, last, known = self._last
            if last <= high and (low == before or (before < low <= last and fold.adds)):
                value, added, dropped = known, range(last + 1, high + 1), range(before, low)
        if (steps := added.stop - added.start + dropped.stop - dropped.start) > self._most:
            if (expanded := _by_expansion(fold, low, high)) is not None:
                return expanded
            _require_few(steps)
        value = self._extended(value, self._term, added) - sum(map(self._term, dropped))
        self._last = ball_bits(), low, high, value
        return value

    def _extended(self, value: Operand, term: Term, indices: range) -> Operand:
        adds = self._fold.adds
        try:
            for j in indices:
                value = value + term(j) if adds else value * term(j)
                if j % SIZE_CHECK == 0 and isinstance(value, int | fmpq) and not _is_short(value):
                    value = as_ball(value)
        except PoleError as pole:
            raise PoleError(f"{pole} where {self._fold.variable} = {j},") from None
        return value


def _compiled(body: Tree) -> Term:
    try:
        return Formula.of_lowered(body).consecutive()
    except ValueError as error:  # an outer index has made one of its constants infinite
        raise PoleError(f"has an inner sum or product with no value ({error})") from None


def _is_short(x: int | fmpq) -> bool:
    return is_cheap(4 * (x.bit_length() if isinstance(x, int) else x.height_bits()))


def _require_few(steps: int) -> None:
    if steps > MOST_STEPS_ANEW:
        raise OutOfReach(
            f"an inner sum or product has over {MOST_STEPS_ANEW} terms, and no expansion at "
            "infinity. For that, the outer index may stand only in its limits and in factors"
        )


def _by_expansion(fold: Fold, low: int, high: int) -> Ball | None:
    """The value at one far place, or None if there is no expansion that holds there."""
    anchor = min(low, FEW_STEPS)
    bits = ball_bits() + 63 & ~63  # so that neighbouring precisions share an expansion
    f = _expansion(replace(fold, variable="j")(mpz(anchor), K), bits)
    if f is None or high < f.start or anchor < low <= f.start:
        return None
    with flint_precision(bits):
        value = widen(f.explicit_at(high), f.rest.at(high))
        if low == anchor:
            return value
        before = widen(f.explicit_at(low - 1), f.rest.at(low - 1))
        return value - before if fold.adds else value / before


@lru_cache(16)
def _expansion(node: Node, bits: int) -> Expansion | None:
    """Return a checked expansion that has about `bits` correct bits from its N on, or None."""
    with flint_precision(bits):
        try:
            for f in expansions(node, 1, usual_start(node), LATEST_START):
                if f.rest.at(f.start) <= f.envelope.at(f.start) * arb((1, 2 * CUT_BITS - bits)):
                    Check(Formula.of_lowered(node)).expansion(f)
                    return f
        except (Unproved, PoleError):
            pass
    return None


_SUMS, _PRODUCTS = "∑ sum nsum summation add", "∏ product nproduct prod mul prodinf prodeuler"
_PARI = "suminf sumalt sumpos sumnum sumnumap sumnummonien sumnumlagrange"
FAMILY = Family(
    "Inner sums and products",
    forms={
        **dict.fromkeys(f"{_SUMS} {_PARI}".split(), partial(Fold, joins=ADD)),
        **dict.fromkeys(_PRODUCTS.split(), partial(Fold, joins=MULTIPLY)),
    },
)
