"""Exact determinants and tidy ratios of polynomials, within a budget that refuses large circuits quickly."""

import random
from collections.abc import Sequence
from typing import Any, TypeAlias

from ymatrix.errors import LimitError
from ymatrix.extras import require

sympy = require("sympy", "a symbolic result")

Row: TypeAlias = dict[int, Any]  # column -> polynomial

MOST_TERMS = 2_000
_MOST_PRODUCTS = 600_000
_MOST_SHARED_SYMBOLS = 12  # finding a common factor costs about twice as much for each more


def too_large() -> LimitError:
    return LimitError(
        f"the formula would be too long to read (over {MOST_TERMS:,} terms); leave more elements as numbers "
        "(numeric=, --numeric), or take a smaller part of the circuit"
    )


class Minors:
    """The determinants of some fixed rows, each time completed by a few more."""

    def __init__(self, rows: Sequence[Row], one: Any, open_columns: set[int]) -> None:
        self._products = 0
        self._partial = {0: one}  # by the set of columns used, as bits
        rows = list(rows)
        seen: set[int] = set()
        while rows:
            # Taking next the row that opens the fewest columns keeps the number of sets small.
            row = rows.pop(min(range(len(rows)), key=lambda k: len(rows[k].keys() - seen)))
            seen |= row.keys()
            finished = sum(1 << column for column in seen - open_columns.union(*rows))
            self._partial = self._extended(self._partial, row, finished)

    def determinant(self, rows: Sequence[Row]) -> Any:
        """Up to a sign that is the same for every call. It is 0 as an int."""
        partial = self._partial
        for row in rows:
            partial = self._extended(partial, row, 0)
        return next(iter(partial.values()), 0)

    def _extended(self, partial: dict[int, Any], row: Row, finished: int) -> dict[int, Any]:
        result: dict[int, Any] = {}
        for used, minor in partial.items():
            for column, entry in row.items():
                key = used | 1 << column
                if key == used or key & finished != finished:
                    continue
                self._products += len(minor) * len(entry) + 5
                if self._products > _MOST_PRODUCTS:
                    raise too_large()
                term = minor * (-entry if (used >> column).bit_count() % 2 else entry)
                result[key] = result[key] + term if key in result else term
        return {key: minor for key, minor in result.items() if minor}


def tidy_ratio(top: Any, bottom: Any, s: Any, as_floats: bool) -> Any:
    """top / bottom in lowest terms, each collected in powers of s."""
    if not top:
        return sympy.S.Zero
    if max(len(top), len(bottom)) > MOST_TERMS:
        raise too_large()
    top, bottom = _without_common_factor(*_cleared(top.as_expr(), bottom.as_expr()))
    lowest = bottom.terms()[-1][1]
    scale = abs(lowest) if as_floats else top.ring.domain.gcd(top.content(), bottom.content())
    top, bottom = (part.quo_ground(scale if lowest > 0 else -scale).as_expr() for part in (top, bottom))
    if as_floats:
        top, bottom = (sympy.Add(*map(_with_float, sympy.Add.make_args(part))) for part in (top, bottom))
    return _collected(top, s) / _collected(bottom, s)


def _with_float(term: Any) -> Any:
    number, rest = term.as_coeff_Mul()
    return term if number.is_Integer and abs(number) < 10**6 else sympy.Float(number, 15) * rest


def _cleared(top: Any, bottom: Any) -> list[Any]:
    """Both as polynomials in the symbols themselves, with no 1/R left and no power of a symbol in common."""
    terms = [sympy.Add.make_args(part) for part in (top, bottom)]
    powers = [term.as_coeff_Mul()[1].as_powers_dict() for part in terms for term in part]
    bases = {base for each in powers for base in each if all(other.get(base, sympy.S.Zero).is_Rational for other in powers)}
    factor = sympy.Mul(*(base ** -min(each.get(base, 0) for each in powers) for base in bases))
    return sympy.sring([sympy.Add(*(term * factor for term in part)) for part in terms], field=True)[1]


def _without_common_factor(top: Any, bottom: Any) -> tuple[Any, Any]:
    """Numbers stand in for the symbols that the factor does not hold, since SymPy's gcd is slow in many."""
    ring = top.ring
    if not (ring.domain.is_QQ and ring.gens) or min(len(top), len(bottom)) == 1:
        return top, bottom
    generator = random.Random(1)
    sample = [generator.randrange(1000, 100_000) for _ in ring.gens]

    def gcd_in(kept: list[int]) -> Any:
        small = ring.clone(symbols=[ring.symbols[k] for k in kept])
        images = []
        for polynomial in (top, bottom):
            image: dict[tuple[int, ...], Any] = {}
            for powers, number in polynomial.items():
                for k, power in enumerate(powers):
                    number *= sample[k] ** power if power and k not in kept else 1
                key = tuple(powers[k] for k in kept)
                image[key] = image.get(key, 0) + number
            images.append(small.from_dict(image))
        return images[0].gcd(images[1])

    shared = [k for k in range(ring.ngens) if not gcd_in([k]).is_ground]
    if not 0 < len(shared) <= _MOST_SHARED_SYMBOLS:
        return top, bottom
    factor = gcd_in(shared).set_ring(ring)
    (new_top, top_rest), (new_bottom, bottom_rest) = top.div(factor), bottom.div(factor)
    return (top, bottom) if top_rest or bottom_rest else (new_top, new_bottom)


def _collected(polynomial: Any, s: Any) -> Any:
    content, rest = sympy.factor_terms(polynomial).as_independent(sympy.Add, as_Add=False)
    return content * sympy.collect(rest, s, sympy.factor_terms)
