"""The colour and the marker of each method and design, which are the same in every figure."""

import zlib
from typing import Any, NamedTuple

from masense.options.declaring import is_plugin


class Style(NamedTuple):
    label: str
    colour: Any
    marker: Any
    linestyle: Any = "-"
    fill: Any = "none"  # of the marker


# Every colour stands out on white. Those that usually share a figure differ also to readers who confuse red and green.
BUILT_IN_STYLES = {
    "omp": Style("OMP", "#666666", "x"),
    "nomp": Style("NOMP", "#005500", "1"),
    "iaa": Style("IAA", "#BB1133", "2"),
    "ncsp": Style("SF-TVBI-NCSP", "#770077", "d"),
    "csp": Style("SF-TVBI-CSP", "#8877EE", "+"),
    "msp": Style("SF-TVBI-MSP", "#D55E00", "o"),
    "bartlett": Style("Bartlett", "#BB55EE", ">"),
    "capon": Style("Capon", "#4422AA", "<"),
    "music": Style("MUSIC", "#009E73", "^"),
    "root-music": Style("root-MUSIC", "#990044", "v"),
    "esprit": Style("ESPRIT", "#998800", "s"),
    "ml": Style("ML", "#994400", "*"),
    "coarray": Style("coarray MUSIC", "#FF5577", "p"),
    "joint": Style("joint", "#0072B2", "D"),
    "bayes": Style("floor (bayes)", "#000000", "."),
    "ula": Style("ULA", "#446600", "s"),
    "dpgd-paf": Style("DPGD-PAF", "#C48200", "h"),
    "dpgd-taf": Style("DPGD-TAF", "#006699", "<"),
    "ipm-paf": Style("IPM-PAF", "#772244", "P"),
    "wide-ula": Style("wide ULA", "#2288EE", "^"),
    "two-cluster": Style("two clusters", "#EE3366", "o"),
    "nested": Style("nested", "#773333", "v"),
    "coprime": Style("coprime", "#EE6611", "D"),
    "upa": Style("UPA", "#6677EE", "X"),
    "wide-upa": Style("wide UPA", "#DD2211", "d"),
    "sparse": Style("sparse", "#11A090", ">"),
    "fixed": Style("fixed", "#8866AA", "x"),
    "sequence": Style("sequence", "#AA66EE", "p"),
    "crb": Style("crb", "#332288", "*"),
    "rate": Style("rate", "#0055CC", "D"),
    "grid": Style("λ/2 grid", "#008877", "P"),
    "selection": Style("selection", "#CC6600", "^"),
    "random": Style("best random", "#AA3399", "v"),
    "isac": Style("isac", "#0066AA", "o"),
    "time-sharing": Style("time sharing", "#AA5533", "p"),
}
# For users' functions. The two counts have no common factor, so that a running number gives every pair.
_SPARE_COLOURS = ("#EE1199", "#0099BB", "#665500", "#5555FF", "#339900", "#D96A4A", "#663366", "#005533")
_SPARE_MARKERS = "odPXp"


def numbered_style(label: str, number: int) -> Style:
    return Style(label, _SPARE_COLOURS[number % len(_SPARE_COLOURS)], _SPARE_MARKERS[number % len(_SPARE_MARKERS)])


def style_of(name: str) -> Style:
    """That of a user's function follows from its name alone, with or without its module before it."""
    if name in BUILT_IN_STYLES:
        return BUILT_IN_STYLES[name]
    function = name.rpartition(".")[2] if is_plugin(name) else name
    return numbered_style(name, zlib.crc32(function.encode(errors="replace")))
