"""The sizes that a proof tries. They decide its speed, and never its truth."""

import math
from collections.abc import Iterator

from flint import arb

from cnctlab._asymptotic.envelope import TooSoon
from cnctlab._asymptotic.expand import expand
from cnctlab._asymptotic.expansion import Expansion, Truncation
from cnctlab._base.balls import ball_bits
from cnctlab._base.errors import OutOfReach, PoleError, Unproved
from cnctlab._base.memory import require_memory
from cnctlab._expr.tree import ADD, IF, INDEX, MULTIPLY, Tree, applied

GUARD_BITS = 40  # a head of 2^19 terms can lose half of them to rounding
CUT_BITS = 24  # so many of those lie below the tolerance at which the tail is cut
FIRST_START = 96
FEW_BITS = 256  # up to which the first expansion has them all
FIRST_BITS = 96  # of a shorter first one, which shows the scales, and may be all that is needed
LONGEST_HEAD = 2**19  # about a second at 50 digits
SLOW_HEADS = 16  # usual heads, for terms that take a millisecond each
SHIFT = 3  # terms by which the check moves the cut: an odd number, so that (-1)^k shows
LONGER = 24  # orders more at each new attempt, for those that cancellation has taken
MOST_ATTEMPTS = 7  # by then N has grown to the longest head
LEAP_ATTEMPT = 4  # from which N leaps towards the farthest, if that is beyond any head
MOST_LOG_BITS = 400  # to which a series in 1/ln k is followed; beyond, sampling is quicker
HEAD_PER_BIT, COSTLY_HEAD_PER_BIT = 0.6, 0.55  # terms that cost as much as their expansion
LADDER = 8  # powers of ln k, each with its own power of k: a longer expansion will have more
# Measured: the copies that are made of each piece, and FLINT's room for a product, which ends
# where `stepwise` splits one.
COPIES, FLINTS_COPIES, FLINTS_BYTES = 4, 60, 300e6


def expansions(tree: Tree, first: int, usual: int, farthest: int) -> Iterator[Expansion]:
    """Yield ever more accurate expansions, with an N from `first` to `farthest`.

    The first that succeeds is a short one, and the next has N >= `usual`. If none succeeds, this
    raises `Unproved`.
    """
    wanted = ball_bits() - CUT_BITS
    bits, start = wanted if wanted <= FEW_BITS else FIRST_BITS, max(FIRST_START, first)
    failure: str | None = f"more than {LONGEST_HEAD} terms come before k = 0"
    attempt, for_logs = 0, -1  # the one attempt that follows a series in 1/ln k
    while attempt < MOST_ATTEMPTS and start <= farthest:
        extra = LONGER * attempt
        length, depth = _length(start, bits) + extra, bits + 8 * extra
        sizes = Truncation(start, length, depth, 3 + attempt, attempt == for_logs)
        try:
            f = expand(tree, sizes)
        except TooSoon as error:
            failure = failure and (sizes.why_only_bounded or str(error))
        except Unproved:
            if not sizes.follows_logs:  # such series may have too many products
                raise
        except (PoleError, OutOfReach) as error:
            if isinstance(error, PoleError) and error.k is not None:
                raise
            raise Unproved(f"a part of its expansion has no value: {error}") from None
        else:
            failure = None
            yield f
            if bits < wanted and not sizes.why_only_bounded:
                bits, start = wanted, max(start, usual)
                require_memory(_bytes_for(f, _length(start, bits)))
                continue
            if for_logs < 0 and wanted <= MOST_LOG_BITS and _lacks_only_logs(f):
                for_logs = attempt + 1
        attempt += 1
        if attempt >= LEAP_ATTEMPT and farthest > 2 * LONGEST_HEAD * start:
            halfway = max(4 * start, math.isqrt(farthest))
            start = halfway if attempt == LEAP_ATTEMPT else farthest >> 4
        elif 4 * start <= farthest:
            start *= 4
    if failure:
        raise Unproved(failure)


def _bytes_for(short: Expansion, length: int) -> float:
    """About the most memory that an expansion of that length takes, and the sum of its tail."""
    scales, rows = [piece.scale for piece in short.pieces], 0.0
    for piece in short.pieces:
        # The derivatives of a piece fill its row, unless it is negligible or is taken alone.
        fills = piece.scale.is_geometric and not piece.scale.modulus().is_exponential
        share = 1 if fills else piece.poly.length() / short.truncation.length
        rows += share * (1 if type(piece.poly[0]) is arb and piece.scale.is_positive else 2)
    powers, logs, _ = zip(*(scale.slow_exponents() for scale in scales), (0, 0, 0))
    if min(len(set(powers)), len(set(logs))) > LADDER:
        rows *= length / short.truncation.length
    row = length * ball_bits() / 8
    return COPIES * (rows + 1) * row + min(FLINTS_COPIES * row, FLINTS_BYTES)


def _lacks_only_logs(f: Expansion) -> bool:
    """Whether enough powers of 1/ln k would make the sum of its rest negligible."""
    return all(scale.without_logs().shifted(1).trend <= 0 for scale in f.rest.scales())


def usual_start(tree: Tree) -> int:
    """Return the N at which the head costs about as much as the expansion.

    A term that takes only arithmetic gains on the expansion as the precision rises.
    """
    bits = ball_bits() - CUT_BITS
    is_costly = any(not function.steps for function in applied(tree) - {INDEX, ADD, MULTIPLY, IF})
    share = COSTLY_HEAD_PER_BIT if is_costly else HEAD_PER_BIT + min(2, bits / 10_000)
    return max(FIRST_START, int(bits * share))


def longest_head(tree: Tree) -> int:
    """The most terms that a proof adds. Sampling beats a long head of Bessel functions."""
    is_slow = any(function.loses for function in applied(tree))
    return SLOW_HEADS * max(usual_start(tree), 2 * FIRST_START) if is_slow else LONGEST_HEAD


def farthest_without_head(spread: int) -> int:
    """The largest N where no head is added: past the square of constants up to 2^spread."""
    return 1 << (2 * spread + 32)


def _length(start: int, bits: int) -> int:
    """How many orders give `bits` bits at k = N.

    Stirling's series gains log2(2πeN/M) bits an order over its first M, and Cauchy's estimate
    loses one of them. Other series are allowed singularities out to |k| = 4.
    """
    length, reach = 8, min(math.log2(start), 32)  # a huge N is there for a huge singularity
    while length * (reach + min(-2, math.log2(math.pi * math.e / length))) < bits:
        length += 1 + length // 32
    return length
