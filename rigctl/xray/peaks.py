"""From a detector image to radial profiles, and from those to the peak at each α."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_opening, map_coordinates, median_filter

from rigctl.errors import InputError
from rigctl.xray.geometry import Floats

_RAYS_PER_DEGREE = 6  # at the usual pitch, about one for each pixel on the ring
_MOST_RADII = 160
_FWHM_SIGMAS = math.sqrt(8 * math.log(2))
_LEAST_SIGNAL = 8.0  # a peak's height over its own noise; pure noise fits up to about 5
_ITERATIONS = 12


class Peaks(NamedTuple):
    """NaN where a profile has no peak. The intensity is the peak's area, which broadening does not change."""

    radius_mm: Floats
    intensity: Floats
    width_mm: Floats


def unwrap(image: Floats, pixel_mm: float, centre_mm: tuple[float, float], radius_mm: Floats) -> Floats:
    """The profile of each whole degree of α, which runs clockwise from the top. NaN is off the image."""
    rays = (np.arange(360 * _RAYS_PER_DEGREE) - (_RAYS_PER_DEGREE - 1) / 2) / _RAYS_PER_DEGREE
    points = (np.exp(1j * np.radians(rays))[:, None] * radius_mm + complex(*centre_mm)) / pixel_mm
    rows, columns = (image.shape[0] - 1) / 2 - points.real, (image.shape[1] - 1) / 2 + points.imag
    samples: Floats = map_coordinates(image, [rows, columns], order=1, cval=np.nan, output=np.float64)
    return np.asarray(samples.reshape(360, _RAYS_PER_DEGREE, -1).mean(axis=1))


def find_peaks(radius_mm: Floats, profiles: Floats) -> Peaks:
    """Fit a Gaussian on a sloping background to each row of `profiles`, which are on evenly spaced radii."""
    radius_mm, profiles, sigma_mm = _around_ring(radius_mm, profiles)
    known = np.isfinite(profiles)
    counts = np.where(known, profiles, 0.0) / np.nanmax(np.abs(profiles))
    fitted = _fit(radius_mm, counts, known, _first_guess(radius_mm, counts, known, sigma_mm))
    height, centre_mm, sigma_mm = fitted[:, 0], fitted[:, 1], fitted[:, 2]
    model, slopes = _model(radius_mm, fitted)
    noise = np.sqrt((((counts - model) * known) ** 2).sum(axis=1) / np.maximum(known.sum(axis=1) - 5, 1))
    signal = height * np.sqrt((slopes[..., 0] ** 2 * known).sum(axis=1))
    found = (signal > _LEAST_SIGNAL * noise) & (height > 1e-6)
    for side in (-1, 1):  # a peak that is cut off gives a wrong radius
        found &= (known & (side * (radius_mm - centre_mm[:, None]) > 1.2 * sigma_mm[:, None])).any(axis=1)
    area = height * np.nanmax(np.abs(profiles)) * sigma_mm * math.sqrt(2 * math.pi)
    return Peaks(*(np.where(found, values, np.nan) for values in (centre_mm, area, _FWHM_SIGMAS * sigma_mm)))


def _around_ring(radius_mm: Floats, profiles: Floats) -> tuple[Floats, Floats, Floats]:
    """Cut the profiles down to the ring and its background, and guess the peak's standard deviation."""
    covered = np.isfinite(profiles).mean(axis=0) > 0.5
    if covered.sum() < 8:
        raise InputError("no ring is found: the profiles have fewer than 8 radii where it should be")
    radius_mm, profiles = radius_mm[covered], profiles[:, covered]
    # Trimmed at the top, so that a few hot pixels do not pass for the ring.
    ceiling = np.nanquantile(profiles, 0.95, axis=0)
    mean = np.nanmean(np.minimum(profiles, ceiling), axis=0)
    start, stop, span, height = _extent(mean)
    profiles = _without_hot_pixels(profiles, height)
    merged = -(-(stop - start) // _MOST_RADII)
    stop -= (stop - start) % merged
    return (
        radius_mm[start:stop].reshape(-1, merged).mean(axis=1),
        profiles[:, start:stop].reshape(len(profiles), -1, merged).mean(axis=2),
        np.full(len(profiles), span * (radius_mm[1] - radius_mm[0]) / _FWHM_SIGMAS),
    )


def _extent(mean: Floats) -> tuple[int, int, int, float]:
    """Where the mean profile's peak and background start and stop, and the peak's width and height."""
    # An opening follows slopes and steps, such as the edge of the hole for the beam, but not the peak.
    background = grey_opening(mean, size=2 * mean.size // 3, mode="nearest")
    net = mean - background
    if net.max() <= 1e-9 * np.abs(mean).max():
        raise InputError("no ring is found: the profiles have no peak")
    first, last = np.flatnonzero(net > net.max() / 2)[[0, -1]]
    span = last - first + 1
    dark = np.flatnonzero(mean < background[net.argmax()] / 4)
    start = max([0, first - 2 * span - 3, *(dark[dark < first - span] + 3)])
    stop = min([mean.size, last + 2 * span + 4, *(dark[dark > last + span] - 2)])
    return min(start, max(first - 1, 0)), max(stop, min(last + 2, mean.size)), span, net.max()


def _without_hot_pixels(profiles: Floats, height: float) -> Floats:
    """A ring is wide along α and a grain's spot along the radius, but a hot pixel is neither."""
    filled = np.nan_to_num(profiles)
    along_alpha, along_radius = (median_filter(filled, size=size) for size in ((5, 1), (1, 5)))
    return np.where(filled - np.maximum(along_alpha, along_radius) > height / 2, along_radius, profiles)


def _first_guess(radius_mm: Floats, counts: Floats, known: Floats, sigma_mm: Floats) -> Floats:
    blur = np.exp(-0.5 * ((radius_mm[:, None] - radius_mm) / (sigma_mm[0] / 3)) ** 2)
    smooth = counts @ blur / np.maximum(known @ blur, 1e-9)
    net = smooth - np.linspace(smooth[:, 0], smooth[:, -1], radius_mm.size, axis=1)
    height = net.max(axis=1)
    own_sigma_mm = (net > height[:, None] / 2).sum(axis=1) * (radius_mm[1] - radius_mm[0]) / _FWHM_SIGMAS
    level, slope = (smooth[:, 0] + smooth[:, -1]) / 2, (smooth[:, -1] - smooth[:, 0]) / np.ptp(radius_mm)
    centre_mm = radius_mm[net.argmax(axis=1)]
    return np.column_stack([height, centre_mm, np.maximum(own_sigma_mm, sigma_mm / 4), level, slope])


def _model(radius_mm: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The profiles, and their derivatives by height, centre, sigma, background level and slope."""
    height, centre_mm, sigma_mm, level, slope = parameters.T[:, :, None]
    u = (radius_mm - centre_mm) / sigma_mm
    bell = np.exp(-0.5 * u * u)
    by_centre = height * bell * u / sigma_mm
    ramp = np.broadcast_to(radius_mm - radius_mm.mean(), u.shape)
    slopes = np.stack([bell, by_centre, by_centre * u, np.ones_like(u), ramp], axis=2)
    return height * bell + level + slope * ramp, slopes


def _fit(radius_mm: Floats, counts: Floats, known: Floats, parameters: Floats) -> Floats:
    """Gauss-Newton on all profiles at once, where SciPy would fit them one by one."""
    step_mm, range_mm = radius_mm[1] - radius_mm[0], np.ptp(radius_mm)
    for _ in range(_ITERATIONS):
        model, slopes = _model(radius_mm, parameters)
        # Over a window that is even about the peak, tails that are not Gaussian cannot pull it aside.
        centre_mm = parameters[:, 1:2]
        half_mm = np.minimum(centre_mm - radius_mm[0], radius_mm[-1] - centre_mm)
        window = ((half_mm - np.abs(radius_mm - centre_mm)) / step_mm).clip(0, 1) * known
        weighted = (slopes * window[..., None]).transpose(0, 2, 1)
        normal = weighted @ slopes + 1e-9 * np.eye(5)
        step = np.linalg.solve(normal, weighted @ (counts - model)[..., None])[..., 0]
        # Never further than half a sigma at a time, or a faint peak would be lost.
        reach = np.abs(step[:, 1:3]).max(axis=1) / (parameters[:, 2] / 2)
        parameters = parameters + step / np.maximum(reach, 1.0)[:, None]
        parameters[:, 2] = parameters[:, 2].clip(step_mm / 2, range_mm)
    return parameters
