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
_LISTS = ("reference", "mixed-mode order")  # keywords with a value for each port, on any number of lines
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_KEYWORDS = ("version", "two-port data order", "matrix format", "network data", *_LISTS, *_COUNTS)
_NOISE_VALUES = 5  # in a line of noise parameters


@dataclass
class Network:
    """A file's header, and its numbers: each frequency, and then two for each entry of its matrix."""

    ports: int = 0
    options: list[str] | None = None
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
        stated = self.keywords.get("reference") or [word for word in self.options or () if word[0] in "+.0123456789"]
        return modes**2 @ np.broadcast_to(_floats(stated) or [50], self.ports)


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
            keyword, line = "#", re.sub(r"\br=?(?=\d)", "r ", line[1:])
        if keyword in ("begin information", "end information"):
            is_information = keyword == "begin information"
        elif (keyword or line) and not is_information:
            yield number, keyword, line.split()


def _read_header_line(network: Network, keyword: str, words: list[str]) -> None:
    if keyword == "#":
        if network.options is None:  # later option lines do not count
            network.options = words
            if odd := set(filter(str.isalpha, words)) - {"r", "s", *_GIVES, *_HERTZ, *_FORMATS}:
                raise ValueError(f"{min(odd)!r:.40} is no option")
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
        except RefusalError:
            raise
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
