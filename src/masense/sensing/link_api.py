"""`rate` and `place`: a link's rate and the positions for it, for callers."""

from typing import Any

from numpy.typing import ArrayLike

from masense.aliases import Arrays
from masense.checks import checked_precoder
from masense.link.paths import Link, channel_of, checked_ends, checked_link
from masense.link.rates import LinkSnr, capacity, precoded_rate
from masense.model.hardware import Hardware
from masense.options.checking import checked
from masense.options.declaring import option_from
from masense.plugins.functions import Choice
from masense.sensing import loop
from masense.sensing.api import with_hardware
from masense.sensing.limits import check_purpose

_SNR = option_from(LinkSnr)


def rate(link: Link, tx: ArrayLike, rx: ArrayLike, snr_db: float, precoder: ArrayLike | None = None) -> float:
    """The rate that the user gets, in bits/s/Hz.

    Args:
        link: the paths to the user.
        tx: the transmit positions in wavelengths: numbers, or pairs (horizontal, vertical).
        rx: those of the user's antennas, likewise.
        snr_db: all the transmitted power over the noise at one of the user's antennas.
        precoder: (transmitters, streams) P, with ‖P‖² at most the number of transmitters N. The rate is then
            log₂ det(I + SNR/N · H P Pᴴ Hᴴ). By default it is the highest that any P gives, by water-filling.
    """
    channel = channel_of(link, *checked_ends(checked_link(link), tx, rx))
    snr_db = checked("snr_db", snr_db, _SNR)
    if precoder is None:
        return capacity(channel, snr_db)
    return precoded_rate(channel, checked_precoder(precoder, channel.shape[1], in_slots=True), snr_db)


def place(link: Link, snr_db: float, design: Choice = "rate", **options: Any) -> Arrays:
    """The positions (tx, rx) of the transmitters and of the user's antennas, in wavelengths from 0 to the aperture.

    Args:
        link: the paths to the user.
        snr_db: as in `rate`.
        design: "rate" for the highest rate, another built-in's name, your own function, or its `module.function`.
        **options: the design's and the hardware's, such as `tx_antennas=4`, `aperture=3` or `planar=True`.
    """
    user = {"link": checked_link(link), "link_snr_db": checked("snr_db", snr_db, _SNR)}
    if "link_snr_db" in options:
        raise ValueError("place takes the link's SNR as snr_db, so leave out link_snr_db")
    (designer,), hardware = with_hardware({"design": design}, options, Hardware(), user)
    check_purpose(designer, has_targets=False)
    tx, rx, *_ = loop.place(designer, hardware, None)
    return tx, rx
