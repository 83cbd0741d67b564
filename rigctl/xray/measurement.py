"""One X-ray measurement: everything that its rings say about the surface."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from rigctl.errors import InputError
from rigctl.xray import exposures
from rigctl.xray.geometry import COMPONENTS, STEEL, Floats, Material, mean_depth_um
from rigctl.xray.ring import Ring, screen
from rigctl.xray.stress import fit_plane, fit_tensor

_OUT_OF_PLANE = ("zz", "yz", "xz")
_OUTLINE_SECTORS = 120
# How far a ring may lie from 2θ0. In steel, 1° takes a hydrostatic stress of 930 MPa.
_DOUBTFUL_DEG, _IMPOSSIBLE_DEG = 2.0, 6.0


@dataclass(frozen=True, slots=True)
class Exposure:
    psi_deg: float
    phi_deg: float
    points: int  # those that went into the stress
    depth_um: float


@dataclass(frozen=True, slots=True)
class Outline:
    """Enough of a ring to draw it: its intensity over the mean in equal sectors from α = 0; 0 in a gap."""

    psi_deg: float
    radius_mm: float
    width_mm: float | None
    intensity: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Measurement:
    """Errors are standard errors. None stands for what the rings do not tell."""

    method: Literal["cos-alpha", "sasaki-hirose"]
    stress_mpa: Mapping[str, float]
    error_mpa: Mapping[str, float | None]
    assumed: tuple[str, ...]  # the components taken as zero, not measured
    von_mises_mpa: float
    von_mises_error_mpa: float | None
    hydrostatic_error_mpa: float | None  # common to xx, yy and zz, on top of their own errors
    peak_width_deg: float | None  # at half height, in 2θ
    intensity_scatter: float | None  # S
    depth_um: float
    exposures: tuple[Exposure, ...]
    notes: tuple[str, ...]
    outline: Outline

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        fields["outline"]["intensity"] = list(self.outline.intensity)
        return {key: list(value) if isinstance(value, tuple) else value for key, value in fields.items()}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Measurement":
        outline = fields["outline"]
        nested: dict[str, Any] = {
            "assumed": tuple(fields["assumed"]),
            "notes": tuple(fields["notes"]),
            "exposures": tuple(Exposure(**exposure) for exposure in fields["exposures"]),
            "outline": Outline(**{**outline, "intensity": tuple(outline["intensity"])}),
        }
        return cls(**{**fields, **nested})


def evaluate(rings: Sequence[Ring], material: Material = STEEL, *, plane: bool = False) -> Measurement:
    """The tensor, or plane stress if asked for or if the rings are all of one direction.

    Raises `InputError` if the rings cannot give it.
    """
    if not rings:
        raise InputError("there is no ring to evaluate")
    lit, trusted, ring_notes = zip(*map(screen, rings), strict=True)
    notes = [note for notes in ring_notes for note in notes]
    notes += [note for ring in trusted for note in _check_size(ring, material)]
    angles = [(ring.psi_deg, ring.phi_deg) for ring in rings]
    if plane := plane or len(set(angles)) == 1:
        exposures.require_plane(angles)
        notes.append(_plane_note(exposures.missing_for_tensor(angles, material)))
    else:
        exposures.require_tensor(angles, material)
    fit = (fit_plane if plane else fit_tensor)(trusted, material)
    assumed = _OUT_OF_PLANE if plane else ()
    errors_mpa = dict(zip(COMPONENTS, np.sqrt(np.abs(np.diag(fit.covariance))), strict=True))
    # Absorption dims one side of a tilted ring, so the least tilted one shows texture best.
    upright = min(lit, key=lambda ring: (abs(ring.psi_deg), ring.phi_deg))
    made = tuple(
        Exposure(ring.psi_deg, ring.phi_deg, ring.alpha_deg.size, mean_depth_um(ring.psi_deg, material))
        for ring in trusted
    )
    return Measurement(
        method="cos-alpha" if plane else "sasaki-hirose",
        stress_mpa=dict(zip(COMPONENTS, fit.stress_mpa.tolist(), strict=True)),
        error_mpa={name: None if name in assumed else _known(error) for name, error in errors_mpa.items()},
        assumed=assumed,
        von_mises_mpa=fit.von_mises_mpa,
        von_mises_error_mpa=_known(fit.von_mises_error_mpa),
        hydrostatic_error_mpa=fit.hydrostatic_error_mpa,
        peak_width_deg=_median(np.concatenate([_width_deg(ring) for ring in trusted])),
        intensity_scatter=_scatter(upright.intensity),
        depth_um=float(np.mean([exposure.depth_um for exposure in made])),
        exposures=made,
        notes=tuple(notes),
        outline=_outline(upright),
    )


def _plane_note(missing: str) -> str:
    note = (
        "plane stress is assumed: zz, yz and xz are taken as zero, and a normal stress across the tilt "
        "is rough, as it comes from the ring's slight ovality"
    )
    return note + (f"; the tensor also needs an exposure at {missing}" if missing else "")


def _check_size(ring: Ring, material: Material) -> list[str]:
    radius_mm = float(np.median(ring.radius_mm))
    two_theta_deg = 180 - math.degrees(math.atan2(radius_mm, ring.distance_mm))
    problem = (
        f"{ring.name}: a radius of {radius_mm:.4g} mm at {ring.distance_mm:.4g} mm is 2θ = "
        f"{two_theta_deg:.1f}°, far from the material's {material.two_theta_deg:g}°; check the distance"
    )
    off_deg = abs(two_theta_deg - material.two_theta_deg)
    if off_deg > _IMPOSSIBLE_DEG:
        raise InputError(f"{problem}, the radius's unit and 2θ0")
    return [problem] if off_deg > _DOUBTFUL_DEG else []


def _width_deg(ring: Ring) -> Floats:
    return np.degrees(ring.width_mm * ring.distance_mm / (ring.distance_mm**2 + ring.radius_mm**2))


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _median(values: Floats) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def _scatter(values: Floats) -> float | None:
    return float(np.nanstd(values, ddof=1)) if np.isfinite(values).sum() > 1 else None


def _outline(ring: Ring) -> Outline:
    intensity = np.nan_to_num(ring.intensity, nan=_median(ring.intensity) or 1.0)
    middles_deg = (np.arange(_OUTLINE_SECTORS) + 0.5) * 360 / _OUTLINE_SECTORS
    apart_deg = np.abs((middles_deg[:, None] - ring.alpha_deg + 180) % 360 - 180)
    step_deg = float(np.median(np.diff(np.unique(ring.alpha_deg))))
    near = apart_deg <= max(180 / _OUTLINE_SECTORS, 0.6 * step_deg)
    sectors = near @ intensity / np.maximum(near.sum(axis=1), 1) / intensity.mean()
    radius_mm = float(np.median(ring.radius_mm))
    return Outline(ring.psi_deg, radius_mm, _median(ring.width_mm), tuple(sectors.round(2).tolist()))
