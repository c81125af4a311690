"""One Touchstone file, of version 1.0 to 2.1 (IBIS Open Forum).

scikit-rf 2.3 refuses several valid forms, misreads others, and allocates for as many ports as a file claims.
"""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from masense.aliases import Complexes, Reals
from masense.captures.text_cells import decode
from masense.captures.variables import MAX_TEXT_BYTES, RefusalError, check_bytes, damage_reported

_MOST_PORTS = 99
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_FORMATS = ("ma", "db", "ri")
# Whether the matrix gives a port's voltage (1) or its current (−1). H and G are for two ports.
_GIVES = {"z": [1], "y": [-1], "h": [1, -1], "g": [-1, 1]}
_OPTIONS = (tuple(_HERTZ), ("s", *_GIVES), _FORMATS)  # an option line has at most one of each, and R with its ohms
_LISTS = ("reference", "mixed-mode order")  # keywords with a value for each port, on any number of lines
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_KEYWORDS = ("version", "two-port data order", "matrix format", "network data", *_LISTS, *_COUNTS)
_NOISE_VALUES = 5  # in a line of noise parameters


@dataclass
class Network:
    """A file's header, and its numbers: each frequency, and then two for each entry of its matrix."""

    ports: int = 0
    options: list[str] | None = None
    ohms: list[float] = field(default_factory=list)  # of the option line
    keywords: dict[str, list[str]] = field(default_factory=dict)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))

    def option(self, *choices: str) -> str:
        """Options come in any order, and the first choice is the default."""
        return next((word for word in self.options or () if word in choices), choices[0])

    def keyword(self, name: str, *choices: str) -> str:
        if (value := " ".join(self.keywords.get(name, choices[:1]))) not in choices:
            raise RefusalError(f"its [{name.title()}] must be {' or '.join(choices)}, not {value!r:.40}")
        return value

    @property
    def is_version_2(self) -> bool:
        return "version" in self.keywords

    @property
    def shape(self) -> str:
        return self.keyword("matrix format", "full", "lower", "upper")

    @property
    def omissions(self) -> Iterator[str]:
        """What the format requires and the file leaves out, each with what is assumed in its place."""
        if self.options is None:
            yield "no option line, so GHz, magnitudes and degrees are assumed: add a line such as # GHz S RI R 50"
        has_two_orders = self.is_version_2 and self.ports == 2 and self.shape == "full"
        if has_two_orders and "two-port data order" not in self.keywords:
            yield "no [Two-Port Data Order], so S21 is taken to come before S12: add it, with 21_12 or 12_21"

    @property
    def numbers_per_point(self) -> int:
        return 1 + (2 * self.ports**2 if self.shape == "full" else self.ports * (self.ports + 1))

    @property
    def frequencies_hz(self) -> Reals:
        return np.array(self.numbers[:: self.numbers_per_point]) * _HERTZ[self.option("ghz", *_HERTZ)]

    def scattering(self, point: int) -> Complexes:
        """(ports, ports) the single-ended S-parameters at one frequency, whatever kind the file holds."""
        with damage_reported("Touchstone"), np.errstate(all="ignore"):
            matrix, (modes, ohms) = self._matrix(point), self._modes()
            if (kind := self.option("s", *_GIVES)) != "s":
                if kind in "hg" and self.ports != 2:
                    raise RefusalError(f"{kind.upper()}-parameters are for two ports, and it has {self.ports}")
                gives, identity = np.broadcast_to(_GIVES[kind], self.ports), np.eye(self.ports)
                if self.is_version_2:  # version 1 is normalised already
                    scale = (ohms * self._reference_ohms(modes)) ** (-gives / 2)
                    matrix *= np.outer(scale, scale)
                matrix = gives[:, None] * np.linalg.solve(matrix + identity, matrix - identity)
            return modes.T @ matrix @ modes if "mixed-mode order" in self.keywords else matrix

    def _matrix(self, point: int) -> Complexes:
        size, form = self.numbers_per_point, self.option(*_FORMATS)
        first, second = np.reshape(self.numbers[point * size + 1 : (point + 1) * size], (-1, 2)).T
        magnitudes = 10 ** (first / 20) if form == "db" else first
        values: Complexes = first + 1j * second if form == "ri" else magnitudes * np.exp(1j * np.radians(second))
        if self.shape == "full":
            by_column = self.ports == 2 and self.keyword("two-port data order", "21_12", "12_21") == "21_12"
            return values.reshape(self.ports, self.ports, order="F" if by_column else "C")
        rows, columns = (np.tril_indices if self.shape == "lower" else np.triu_indices)(self.ports)
        matrix = np.zeros((self.ports, self.ports), np.complex128)
        matrix[rows, columns] = matrix[columns, rows] = values
        return matrix

    def _modes(self) -> tuple[Reals, Reals]:
        """Each row's wave in those of the ports, and its reference impedance over theirs."""
        listed = self.keywords.get("mixed-mode order") or [f"s{port + 1}" for port in range(self.ports)]
        modes, ports = np.zeros((self.ports, self.ports)), np.eye(self.ports + 1)[:, 1:]
        with suppress(LookupError, ValueError):  # which leaves a row of zeros
            for row, mode in enumerate(listed if len(listed) == self.ports else ()):
                weights = {"s": [1], "d": [1, -1], "c": [1, 1]}[mode[0]]
                modes[row] = weights @ ports[list(map(int, mode[1:].split(",")))] / np.sqrt(len(weights))
        if not np.allclose(modes @ modes.T, np.eye(self.ports)):
            raise RefusalError("its [Mixed-Mode Order] must give each port alone (S1), or in a pair (D1,2 and C1,2)")
        return modes, np.array([{"s": 1, "d": 2, "c": 0.5}[mode[0]] for mode in listed])

    def _reference_ohms(self, modes: Reals) -> Reals:
        """Of each row's ports. The two of a pair have the same."""
        stated = _floats(self.keywords.get("reference", [])) or self.ohms or [50]
        return modes**2 @ np.broadcast_to(stated, self.ports)


def _floats(words: list[str]) -> list[float]:
    return [float(word.replace(",", ".")) for word in words]


def _lines(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each line's number, its keyword or "#" or nothing, and its other words. Comments and information are left out."""
    is_information = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.lower()), 1):
        line, keyword = line.partition("!")[0].strip(), ""
        if line.startswith("["):
            name, _, line = line[1:].partition("]")
            keyword = " ".join(name.replace("_", " ").split())
        elif line.startswith("#"):
            keyword, line = "#", re.sub(r"\br\s*=?\s*(?=\d)", "r ", line[1:])
        if keyword in ("begin information", "end information"):
            is_information = keyword == "begin information"
        elif (keyword or line) and not is_information:
            yield number, keyword, line.split()


def _read_option_line(network: Network, words: list[str]) -> None:
    network.options = []
    for word in words:
        if network.options[-1:] == ["r"]:
            with suppress(ValueError):
                network.ohms.append(complex(word.replace(",", ".")).real)  # some programs write (50+0j)
                continue
        if word != "r" and not any(word in choices for choices in _OPTIONS):
            raise RefusalError(f"{word!r:.40} is no option: separate the options by spaces, as in # GHz S RI R 50")
        network.options.append(word)
    for choices in _OPTIONS:
        if len(given := sorted(set(choices).intersection(words))) > 1:
            raise RefusalError(f"the options {' and '.join(map(str.upper, given))} exclude each other: keep one")


def _read_header_line(network: Network, keyword: str, words: list[str]) -> None:
    if keyword == "#":
        if network.options is None:  # later option lines do not count
            _read_option_line(network, words)
    elif keyword not in _KEYWORDS:
        raise ValueError(f"[{keyword.title():.40}] is no keyword")
    elif network.numbers:
        raise ValueError(f"[{keyword.title():.40}] stands among the data")
    else:
        network.keywords[keyword] = words
        if keyword == "number of ports":
            (network.ports,) = map(int, words)
            if not 0 < network.ports <= _MOST_PORTS:
                raise RefusalError(f"it must have 1 to {_MOST_PORTS} ports: export the ones that were used")


def _read_data_line(network: Network, values: list[float]) -> None:
    """A frequency begins a line, and version 1 never splits a pair. So data of other ports cannot pass for these."""
    if not network.ports:
        raise RefusalError("it does not say how many ports it has: give it [Number of Ports], or a name such as a.s2p")
    size = network.numbers_per_point
    done = len(network.numbers) % size
    if done + len(values) > size or not (network.is_version_2 or (done + len(values)) % 2):
        raise ValueError(f"a frequency of {network.ports} ports has {size} numbers")
    network.numbers.extend(values)


def _begins_noise(network: Network, values: list[float]) -> bool:
    """Version 1 has no keyword for that: its frequencies just start again."""
    size, count = network.numbers_per_point, len(network.numbers)
    may_begin = network.ports == 2 and not network.is_version_2 and count > 0 and not count % size
    return may_begin and len(values) == _NOISE_VALUES and values[0] <= network.numbers[-size]


def _parse(text: str, network: Network) -> None:
    last_keyword = ""
    for number, keyword, words in _lines(text):
        try:
            if keyword in ("noise data", "end"):
                return
            if keyword:
                _read_header_line(network, last_keyword := keyword, words)
            elif last_keyword in _LISTS and len(network.keywords[last_keyword]) < network.ports:
                network.keywords[last_keyword] += words
            elif _begins_noise(network, values := _floats(words)):
                return
            else:
                _read_data_line(network, values)
        except RefusalError as error:
            raise RefusalError(f"line {number}: {error}") from None
        except ValueError as error:
            raise ValueError(f"line {number}: {error!s:.100}") from None


def read_network(path: Path) -> Network:
    check_bytes(path.stat().st_size, MAX_TEXT_BYTES)
    network = Network(ports=int("".join(filter(str.isdigit, path.suffix)) or 0))
    text = decode(path.read_bytes())
    with damage_reported("Touchstone"):
        _parse(text, network)
        points, rest = divmod(len(network.numbers), network.numbers_per_point)
        (stated,) = map(int, network.keywords.get("number of frequencies", [points]))
        if rest or points != stated:
            raise ValueError(f"it ends in frequency {points + 1}" if rest else f"it has {points} of {stated} points")
    if not (points and np.isfinite(network.frequencies_hz).all()):
        raise ValueError("it holds no sweep: export it again")
    return network
