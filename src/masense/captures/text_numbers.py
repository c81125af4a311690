"""Numbers as NumPy, MATLAB, spreadsheets and people write them."""

import re

_MAGNITUDE = r"(?:(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:e[+-]?\d+)?|nan|inf)"
_REAL = re.compile(rf"[+-]?{_MAGNITUDE}", re.ASCII)
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_MAGNITUDE})(?=[+-]))?(?P<sign>[+-]?)"
    rf"(?:(?P<before>{_MAGNITUDE})?\*?(?:im|[ij])|[ij]\*?(?P<after>{_MAGNITUDE}))",
    re.ASCII,
)
_DECIMAL = r"\d{1,40}(?:\.\d{1,40})?(?:[eE][+-]?\d{1,3})?"
_PLAIN = re.compile(rf"(?P<bracket>\()?(-?{_DECIMAL})(?:([+-]{_DECIMAL})[ij](?(bracket)\))|(?(bracket)(?!)))", re.ASCII)
_SPACED_OPERATOR = re.compile(r" ?([-+*]) ?")
_MINUS_SIGNS = str.maketrans("−–", "--")
_LONGEST = 200


def _real(text: str) -> float:
    return float(text.replace(",", "."))


def parse_number(cell: str) -> float | complex | None:
    """A complex if `cell` spells out an imaginary part, a float if not, and None if it is no number.

    A comma is a decimal comma.
    """
    if plain := _PLAIN.fullmatch(cell):  # as programs write them, which is how long files come about
        _, real, imaginary = plain.groups()
        return complex(float(real), float(imaginary)) if imaginary else float(real)
    text = " ".join(cell.lower().translate(_MINUS_SIGNS).split()).removeprefix("'")  # a spreadsheet's mark for text
    if len(text) > _LONGEST:
        return None
    # "(5)" keeps its brackets and is refused, since a spreadsheet may mean -5 by it.
    if text.startswith("(") and text.endswith(")") and not _REAL.fullmatch(text[1:-1]):
        text = text[1:-1].strip()
    text = _SPACED_OPERATOR.sub(r"\1", text).replace("+-", "-")
    if _REAL.fullmatch(text):
        return _real(text)
    if not (parts := _COMPLEX.fullmatch(text)):
        return None
    return complex(_real(parts["real"] or "0"), _real(parts["sign"] + (parts["before"] or parts["after"] or "1")))


def _listed(text: str) -> list[str]:
    bare = re.sub(r"\s*:\s*", ":", text.strip().strip("[]").strip())
    return re.split(";" if ";" in bare else r"\s*,\s*|\s+", bare)


def parse_list(option: str, text: str) -> list[float]:
    """Real numbers typed on the command line, between commas or spaces, or between semicolons."""
    numbers = [parse_number(cell) for cell in _listed(text)]
    reals = [number for number in numbers if isinstance(number, float)]
    if len(reals) < len(numbers):
        raise ValueError(f"{option} must list numbers between commas, as in {option} 0,0.5,1, not {text!r}")
    return reals


def parse_positions(option: str, text: str) -> list[float] | list[list[float]]:
    """Such a list, or one of pairs horizontal:vertical."""
    if ":" not in text:
        return parse_list(option, text)
    cells = [[parse_number(part) for part in cell.split(":")] for cell in _listed(text)]
    pairs = [[number for number in cell if isinstance(number, float)] for cell in cells]
    if pairs != cells or any(len(pair) != 2 for pair in pairs):
        raise ValueError(
            f"{option} must give every position on a plane as horizontal:vertical, as in {option} 1:0.5, not {text!r}"
        )
    return pairs
