"""The distribution of the built-in scenes, apart from any draw, so that `bayes` can be told it."""

from typing import Annotated, Literal, TypedDict

from masense.model.antennas import AntennaOptions
from masense.model.blocks import Coherence
from masense.model.grid import MOST_CELLS, PAPER_CELLS, Spacing
from masense.model.hardware import Planar
from masense.model.places import Wavefront
from masense.options.declaring import Key

LOWEST_HZ, HIGHEST_HZ = 1e3, 1e13
MAX_FRAMES = 100_000


class PlaceOptions(TypedDict):
    """Where the targets are."""

    fov_deg: Annotated[float, Key("angles are uniform within ± this", 0.1, 90, default=90.0)]
    cells: Annotated[
        int,
        Key(
            "the cells in which targets must differ. They also set the scale of detection and outliers, in any scene",
            2,
            MOST_CELLS,
            default=PAPER_CELLS,
        ),
    ]
    cell_spacing: Annotated[Spacing, Key("those cells are uniform in sin θ, or in θ", default="sine")]
    on_grid: Annotated[bool, Key("move each target to its cell's centre", default=False)]
    adjacent: Annotated[bool, Key("put the targets in one run of neighbouring cells", default=False)]
    angles_deg: Annotated[list[float] | None, Key("the same angles in every trial. `null`: random", default=None)]
    range_min_m: Annotated[float, Key("the least range. Ranges are uniform", 1e-3, 1e7, default=10.0)]
    range_max_m: Annotated[float, Key("the greatest range", 1e-3, 1e7, default=12.0)]
    frequency_hz: Annotated[
        float,
        Key(
            "the carrier. It sets the ranges in wavelengths, which matters only for spherical waves",
            LOWEST_HZ,
            HIGHEST_HZ,
            default=4e9,
        ),
    ]


class SceneOptions(PlaceOptions):
    """All that the paper's own scenes need."""

    nlos_db: Annotated[
        float | None,
        Key("mean power of an indirect path over a direct one. `null`: by the radar equation", -300, 30, default=None),
    ]
    rcs_dbsm: Annotated[float, Key("κ, the radar cross section of a direct path", -100, 100, default=-10.0)]
    bistatic_rcs_dbsm: Annotated[float, Key("Ψ, that of each bounce of an indirect path", -100, 100, default=0.0)]


class SharedOptions(PlaceOptions, AntennaOptions):
    """Of every built-in scene. They go beyond the paper's line, plane waves, single frames and ideal antennas."""

    frames: Annotated[int, Key("the snapshots in each look. Each has new path phases", 1, MAX_FRAMES, default=1)]
    separation_deg: Annotated[
        float | None,
        Key("between neighbouring targets, which lie at a random place within `fov_deg`", 1e-4, 180, default=None),
    ]
    coherence: Coherence
    gain_error: Annotated[
        float,
        Key("relative standard deviation of each antenna's complex gain, unknown to the method", 0, 1, default=0.0),
    ]
    wavefront: Wavefront
    planar: Planar
    elevations_deg: Annotated[list[float] | None, Key("those of `angles_deg`, on a plane. `null`: 0", default=None)]


class PaperOptions(SceneOptions, SharedOptions):
    pass


class SourceOptions(SharedOptions):
    powers_db: Annotated[
        list[float] | None,
        Key(
            "the sources' relative powers, as `angles_deg` lists them or by ascending angle. `null`: equal",
            default=None,
        ),
    ]
    snr_per_source: Annotated[
        bool, Key("`snr_db` is that of each source, plus its `powers_db`, and not that of all together", default=False)
    ]
    symbols: Annotated[
        Literal["phase", "gaussian"],
        Key("what a source sends in each frame: a random phase, or a complex Gaussian number", default="phase"),
    ]
    correlation: Annotated[
        float | list[list[float]],
        Key(
            "of the sources' symbols at position 0: one number from -1 to 1 for every pair, "
            "or a matrix in the order of `powers_db`",
            default=0.0,
        ),
    ]
