"""Fixed-point arithmetic that gives the same digits in the board's 32 bits as under CPython.

An *angle* is an integer in which 2**30 is a full turn. A *ratio* is an integer in which 2**28 is one.
"""

from tisb_core.compat import CPYTHON, const, micropython

ONE = const(1 << 28)
QUARTER_TURN = const(1 << 28)
TO_MILLIONTHS = const(90_000_000)  # the ratio that turns an angle into millionths of a degree
NEVER = 1 << 62  # a time in milliseconds that is later than any other
LONG_AGO = -NEVER  # and one that is earlier


@micropython.viper
def times(a: int, b: int) -> int:
    """a * b / 2**28, to the nearest, for factors within ±2**29. So it multiplies a number by a ratio.

    The factors are split at 14 bits, because the board's multiplier gives only 32 bits of a product.
    """
    low = (a >> 14) * (b & 0x3FFF) + (b >> 14) * (a & 0x3FFF) + ((a & 0x3FFF) * (b & 0x3FFF) >> 14)
    return (a >> 14) * (b >> 14) + (low + 0x2000 >> 14)


@micropython.viper
def root(square: int) -> int:
    """The square root of a number under 2**30, to the nearest, found one bit at a time."""
    result = 0
    bit = 1 << 28
    while bit:
        if square >= result + bit:
            square -= result + bit
            result += bit << 1
        result >>= 1
        bit >>= 2
    return result + 1 if square > result else result


def length(x: int, y: int, z: int = 0) -> int:
    """The length of a vector. It is rounded to the nearest up to 16,000, and has 14 good bits beyond."""
    size = abs(x) | abs(y) | abs(z)
    shift = 0
    while size >> shift > 18900:  # so that three squares add up to less than 2**30
        shift += 1
    if shift:
        half = 1 << shift - 1
        x, y, z = x + half >> shift, y + half >> shift, z + half >> shift
    return root(x * x + y * y + z * z) << shift


def to_angle(millionths: int) -> int:
    """Millionths of a degree as an angle."""
    return 2 * millionths + times(millionths, 263_769_022)


def sine(angle: int) -> int:
    """The sine of an angle within three quarters of a turn, as a ratio. The Taylor series is good to 1e-7."""
    if abs(angle) > QUARTER_TURN:
        angle = (2 * QUARTER_TURN if angle > 0 else -2 * QUARTER_TURN) - angle
    square = times(angle, angle)
    total = -951  # the last term is trimmed to stand for those left out
    for term in (43_068, -1_256_749, 21_392_326, -173_399_667, 421_657_428):
        total = term + times(total, square)
    return times(total, angle)


@micropython.viper
def bearing(east: int, north: int) -> int:
    """A vector's bearing in hundredths of a degree, from 0 to 35999, for components within ±65,000."""
    x = east if east > 0 else 0 - east
    y = north if north > 0 else 0 - north
    ratio = (y << 14) // x if x > y else (x << 14) // y if y else 0
    square = ratio * ratio >> 14
    # The arctangent, by Abramowitz and Stegun 4.4.49 (five terms), in eighths of a hundredth of a degree
    angle = 8257 + (((955 * square >> 14) - 3902) * square >> 14)
    angle = 45830 + (((angle * square >> 14) - 15140) * square >> 14)
    angle = angle * ratio + 65536 >> 17
    if x > y:
        angle = 9000 - angle
    if north < 0:
        angle = 18000 - angle
    return 36000 - angle if east < 0 and angle > 0 else angle


if CPYTHON:
    from math import isqrt

    def times(a: int, b: int) -> int:
        return a * b + ONE // 2 >> 28

    def root(square: int) -> int:
        return isqrt(4 * square) + 1 >> 1
