"""All that decides the trials of one curve point."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from masense.aliases import Placement
from masense.link.paths import Link
from masense.link.user import User
from masense.model.blocks import COHERENT
from masense.model.hardware import Hardware
from masense.model.places import midpoint
from masense.plugins.functions import NO_METHOD, Function, find
from masense.result import Estimate
from masense.sensing.loop import place
from masense.trials.draws import Draws
from masense.trials.simulation import Scene, as_echo

_VALUES = ("seed", "targets", "snr_db", "position_error", "known_count", "looks", "tx", "rx", "weighted_for", "origin")


def is_searched(design: Function) -> bool:
    """Whether it plans all looks beforehand, and is not given them."""
    return design.traits.plans_ahead and design.options["tx"] is None and design.options["rx"] is None


def awaits_link(design: Function) -> bool:
    """Whether it is to be told each trial's link, and has no value of its own for that option."""
    return design.takes_link and "link" not in design.options


def frames_of(scene: Function) -> int:
    """As far as its options tell. A user's echo may give any number."""
    return frames if isinstance(frames := scene.values.get("frames"), int) and frames > 0 else 1


def no_method(coherence: str | None) -> Function:
    """Designs and bounds take the looks to be as coherent as this."""
    return NO_METHOD.with_checked_options({"coherence": coherence} if coherence else {})


def _named(kind: str, name: str) -> Function:
    return NO_METHOD if name == NO_METHOD.name else find(kind, name)


def fixed_origin(scene: Function, hardware: Hardware, has_user: bool = False) -> list[float] | None:
    """The middle of the aperture, if the waves are spherical and it matters where in it the arrays stand."""
    is_limited = hardware.port_spacing is not None or hardware.max_travel is not None
    matters = is_limited or has_user or scene.options.get("coherence") in COHERENT
    if scene.options.get("wavefront") == "spherical" and matters:
        return [hardware.aperture / 2] * (1 + hardware.planar)
    return None


def as_studied(placement: Placement, scene: Function, hardware: Hardware, origin: list[float] | None) -> Placement:
    """Under other spherical waves each array is centred in the aperture, so that parallax favours no design."""
    if scene.options.get("wavefront") != "spherical" or origin:
        return placement
    tx, rx = (positions + (hardware.aperture / 2 - midpoint([positions])) for positions in placement[:2])
    return (tx, rx) if len(placement) == 2 else (tx, rx, placement[2])


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """It holds nothing that its trials do not read, so settings that are equal in effect have one description."""

    scene: Function
    method: Function
    design: Function | None = None  # None if the antennas never move
    hardware: Hardware | None = None  # for the design
    link: Function | None = None  # it draws the paths to the user, if there is one
    user: User | None = None
    seed: int
    targets: int
    snr_db: float
    position_error: float
    known_count: bool
    looks: int
    tx: list[Any]  # the first look's positions, unless the design searches for them or awaits the link
    rx: list[Any]
    weighted_for: float | None = None  # the echo's energy that weighted scenes are drawn for; None for plain ones
    origin: list[float] | None = None  # of spherical waves; None for the middle of the first look

    @property
    def functions(self) -> list[Function]:
        return [self.scene, self.method, *filter(None, [self.design, self.link])]

    @property
    def users_names(self) -> list[str]:
        return [name for each in self.functions for name in each.users_names]

    @property
    def is_blind(self) -> bool:
        return self.design is None or self.design.traits.blind

    @property
    def draws_many(self) -> bool:
        """Whether many trials' scenes are drawn at once. None of those can fail."""
        return bool(self.scene.traits.draw_many) and (self.link is None or self.link.built_in)

    @property
    def tells_link(self) -> bool:
        """Whether its design gets each trial's link. Then each trial may have a first array of its own."""
        return bool(self.link and self.design and awaits_link(self.design))

    @property
    def avoids_compiler(self) -> bool:
        """Whether to fit a user's gains in plain Python, as no design of ours needs machine code anyway."""
        return self.is_blind or not (self.design and self.design.built_in)

    def first_look(self) -> Self | None:
        """The setting of its first look alone, if it goes on from that. Designs with the same first array share it.

        To go on, the scene is drawn again. A user's might not repeat, and its looks would then be of two scenes.
        """
        is_planned = "coherence" in self.method.assumed or (self.design and is_searched(self.design)) or self.tells_link
        if self.looks == 1 or is_planned or not (self.scene.built_in and self.method.traits.estimates):
            return None
        return dataclasses.replace(self, design=None, hardware=None, link=None, user=None, looks=1)

    def without_method(self) -> Self:
        return dataclasses.replace(self, method=no_method(self.method.assumed.get("coherence")), known_count=False)

    def _drawn(self, rngs: list[np.random.Generator]) -> list[tuple[Any, float]]:
        """What the scene returns for each, and its weight."""
        traits, options = self.scene.traits, self.scene.loaded_options
        if self.weighted_for and traits.hard_cases:
            return list(traits.hard_cases.draw(rngs, self.targets, self.weighted_for, options))
        if traits.draw_many:
            return [(each, 1.0) for each in traits.draw_many(rngs, self.targets, options)]
        return [(self.scene(rng, self.targets), 1.0) for rng in rngs]

    def draw_scenes(self, trials: Iterable[int]) -> list[Scene]:
        draws, scenes = [Draws(self.seed, self.targets, trial) for trial in trials], []
        drawn = self._drawn([own.for_scene() for own in draws])
        for own, ((angles_deg, returned), weight) in zip(draws, drawn, strict=True):
            echo = as_echo(angles_deg, returned, self.scene, own, self.method.assumed.get("coherence"))
            scenes.append(Scene(angles_deg, echo, own, self.snr_db, self.position_error, weight))
            if self.link:
                scenes[-1].link, scenes[-1]._user = self.link(own.for_link()), self.user
            if self.origin and self.scene.built_in:
                scenes[-1].origin = np.array(self.origin) if len(self.origin) > 1 else self.origin[0]
        return scenes

    def draw_scene(self, trial: int) -> Scene:
        return self.draw_scenes([trial])[0]

    def positions(self, so_far: Estimate | None, link: Link | None = None) -> Placement:
        design, hardware = self.design, self.hardware
        if design is None or hardware is None or (so_far is None and not (is_searched(design) or self.tells_link)):
            return np.array(self.tx), np.array(self.rx)
        design = design.told({"link": link}) if self.tells_link else design
        return as_studied(place(design, hardware, so_far), self.scene, hardware, self.origin)

    def description(self) -> dict[str, Any]:
        """As plain values, from which a job makes the setting again."""
        functions = {each.kind: {"name": each.name, "options": dict(each.options)} for each in self.functions}
        values = {name: getattr(self, name) for name in _VALUES}
        values |= {"hardware": self.hardware and dataclasses.asdict(self.hardware)}
        return functions | values | ({"user": self.user._asdict()} if self.user else {})

    def parameters(self) -> dict[str, Any]:
        """Under the config's keys, for a stored file's provenance."""
        options = {key: value for each in self.functions for key, value in each.values.items()}
        limits = dataclasses.asdict(self.hardware) if self.hardware else {}
        names = {each.kind: each.name for each in self.functions}
        counts = {"tx_antennas": len(self.tx), "rx_antennas": len(self.rx)}
        options |= self.user._asdict() if self.user else {}
        return options | limits | names | counts | {name: getattr(self, name) for name in _VALUES}

    @classmethod
    def from_description(cls, description: dict[str, Any]) -> Self:
        functions: dict[str, Any] = {
            kind: _named(kind, entry["name"]).with_checked_options(entry["options"])
            for kind in ("scene", "method", "design", "link")
            if (entry := description.get(kind))
        }
        hardware = description["hardware"] and Hardware(**description["hardware"])
        user = User(**description["user"]) if "user" in description else None
        return cls(**functions, hardware=hardware, user=user, **{name: description[name] for name in _VALUES})

    def __str__(self) -> str:
        if not self.scene.traits.has_targets:
            return f"a link with {self.design.name if self.design else 'fixed arrays'}, SNR {self.snr_db:g} dB"
        who = " with ".join(each.name for each in (self.method, self.design) if each)
        return f"{who}, K = {self.targets}, SNR {self.snr_db:g} dB" + f", {self.looks} looks" * (self.looks > 1)
