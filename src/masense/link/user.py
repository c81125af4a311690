"""The user in a trial, and the rate that a look gives that user."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.link.paths import Link, channel_of, checked_user_positions
from masense.link.rates import capacity, precoded_rate
from masense.options.declaring import Key

ABOUT_THE_USER = ("link", "link_snr_db", "min_rate", "user_positions")  # what a design may be told

UserPositions = Annotated[
    list[float] | list[list[float]],
    Key("in a scene with targets: where the user's antennas are, in wavelengths", default=[0.0]),
]


class User(NamedTuple):
    link_snr_db: float
    user_positions: list[Any] | None = None  # None if there are no targets, and so the receivers are the user's

    def rate(self, link: Link, tx: Reals, rx: Reals, precoder: Complexes | None) -> float:
        """With no precoder, a look at targets sends orthogonal waveforms, and a link alone has its best precoder."""
        if self.user_positions is not None:
            rx = checked_user_positions(link, self.user_positions)
            precoder = np.eye(len(tx), dtype=np.complex128) if precoder is None else precoder
        channel = channel_of(link, tx, rx)
        if precoder is None:
            return capacity(channel, self.link_snr_db)
        return precoded_rate(channel, precoder, self.link_snr_db)
