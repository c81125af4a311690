"""Any text as ASCII that LaTeX sets as it reads, with no package."""

import logging
import re
import unicodedata

_FORMULA = re.compile(r"((?<!\\)\$[^$]+\$)")
_LETTER_AND_ACCENTS = re.compile(r"(.)([\u0300-\u036f]*)", re.DOTALL)

_ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "[": "{[}",  # at the start of a row, these two would be taken for options of the line break before them
    "*": "{*}",
    "–": "--",
    "—": "---",
    "‐": "-",
    "⁄": "/",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
}
_TEXT_COMMANDS = {
    **{"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "|": "textbar"},
    **{"<": "textless", ">": "textgreater", "…": "dots", "§": "S", "†": "dag", "‡": "ddag", "£": "pounds"},
    **{"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i"},
}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": "."},
    **{"\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0327": "c"},
}
_MATH_ACCENTS = {"\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot"}
_GREEK = (
    *("alpha", "beta", "gamma", "delta", "varepsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu"),
    *("nu", "xi", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "varphi", "chi", "psi", "omega"),
    *("epsilon", "vartheta", "phi", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi"),
    *("Psi", "Omega"),
)
_MATH_COMMANDS = {
    **dict(zip("αβγδεζηθικλμνξπρςστυφχψωϵϑϕΓΔΘΛΞΠΣΥΦΨΩ", _GREEK, strict=True)),
    **{"±": "pm", "∓": "mp", "×": "times", "÷": "div", "·": "cdot", "⋅": "cdot", "∗": "ast", "⊗": "otimes"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∼": "sim", "≪": "ll", "≫": "gg", "∝": "propto"},
    **{"∈": "in", "∞": "infty", "ℓ": "ell", "∂": "partial", "∇": "nabla", "√": "surd", "∑": "Sigma", "∆": "Delta"},
    **{"→": "rightarrow", "←": "leftarrow", "↔": "leftrightarrow", "↑": "uparrow", "↓": "downarrow"},
    **{"‖": "Vert", "⊥": "perp", "∠": "angle", "•": "bullet", "★": "star"},
}
_SYMBOLS = {
    **{letter: f"\\{command}" for letter, command in _MATH_COMMANDS.items()},
    **{greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)},
    **{"°": r"^\circ", "−": "-", "′": "'"},
}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _symbol(letter: str) -> str | None:
    """For a formula, if it is one that we know."""
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    script = _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0])
    plain = unicodedata.normalize("NFKC", letter)  # the micro sign is then Greek, and a raised 2 is 2
    symbol = _SYMBOLS.get(plain, plain if script and plain.isascii() else None)
    return f"{{}}{script}{{{symbol}}}" if script and symbol else symbol


def _letter(letter: str) -> str:
    if letter in _TEXT_COMMANDS:
        return f"\\{_TEXT_COMMANDS[letter]}{{}}"
    if letter.isspace():
        return " "
    if letter in _ESCAPES or (letter.isascii() and letter.isprintable()):
        return _ESCAPES.get(letter, letter)
    if symbol := _symbol(letter):
        return f"${symbol}$"
    if (simpler := unicodedata.normalize("NFKD", letter)) != letter:  # an accented letter, or a ligature
        return _LETTER_AND_ACCENTS.sub(_accented, simpler)
    code = f"U+{ord(letter):04X}"
    logging.getLogger("masense").warning("masense: LaTeX needs a package for %r, so the table says %s", letter, code)
    return f"{{[}}{code}]"


def _accented(match: re.Match[str]) -> str:
    letter, accents = match.groups()
    if accents in _MATH_ACCENTS and (symbol := _symbol(letter)):
        return f"$\\{_MATH_ACCENTS[accents]}{{{symbol}}}$"
    text = _letter(letter)
    for accent in accents:
        text = f"\\{_ACCENTS[accent]}{{{text}}}" if accent in _ACCENTS else text + _letter(accent)
    return text


def _formula(formula: str) -> str:
    """It is the caller's own LaTeX, so all but the symbols that we know stays as it is."""
    return "".join(f"{symbol} " if (symbol := _symbol(letter)) else letter for letter in formula)


def tex_text(text: str, has_formulas: bool) -> str:
    """If it `has_formulas`, they stand between dollar signs."""
    parts = _FORMULA.split(text) if has_formulas else [text]
    return "".join(
        _formula(part) if index % 2 else _LETTER_AND_ACCENTS.sub(_accented, part) for index, part in enumerate(parts)
    )
