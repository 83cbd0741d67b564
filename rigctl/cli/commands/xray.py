"""`rigctl xray`: residual stress from ring files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli.output import JsonFlag, print_json, print_table, warn
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.files.rings import Detector
    from rigctl.xray import Calibration, Material, Measurement, Ring, TrendPoint

app = typer.Typer()
Text = str | None


@app.command()
def xray(
    rings: Annotated[
        list[Path] | None, typer.Argument(help="Ring tables, radial profiles or TIFF images.")
    ] = None,
    distance: Annotated[Text, typer.Option(help='From specimen to detector, such as "39 mm".')] = None,
    powder: Annotated[
        Path | None, typer.Option(help="A stress-free powder's ring, which gives centre and distance.")
    ] = None,
    psi: Annotated[
        list[str] | None, typer.Option(metavar="ANGLE", help="The tilt ψ0 in degrees, once for each file.")
    ] = None,
    phi: Annotated[
        list[str] | None, typer.Option(metavar="ANGLE", help="The azimuth φ0 in degrees, likewise.")
    ] = None,
    pixel: Annotated[Text, typer.Option(help='The size of an image\'s pixel, such as "50 um".')] = None,
    alpha_zero: Annotated[str, typer.Option(help="The files' α that is the method's α = 0.")] = "0 deg",
    mirrored: Annotated[bool, typer.Option("--mirrored", help="The files count α the other way.")] = False,
    plane: Annotated[bool, typer.Option("--plane", help="Assume plane stress.")] = False,
    two_theta: Annotated[str, typer.Option(help="2θ0 without stress.")] = "156.4 deg",
    modulus: Annotated[str, typer.Option(help="The X-ray elastic modulus.")] = "224 GPa",
    poisson: Annotated[float, typer.Option(help="The X-ray Poisson's ratio.")] = 0.28,
    absorption: Annotated[str, typer.Option(help="The linear absorption coefficient.")] = "889.76 1/cm",
    plot: Annotated[Path | None, typer.Option(help="Save a plot as .png, .svg or .pdf.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find residual stress and texture from Debye rings."""
    from rigctl.config.xray import XraySection

    constants = {"two_theta": two_theta, "modulus": modulus, "poisson": poisson, "absorption": absorption}
    material = _options(XraySection, constants).material
    given = {"distance": distance, "pixel": pixel, "alpha_zero": alpha_zero, "mirrored": mirrored}
    detector, calibration = _detector(given, powder, material)
    result: dict[str, Any] = {"calibration": calibration.as_json()} if calibration else {}
    if not rings:
        if calibration is None or plot:
            raise InputError("give a ring file, or --powder alone to calibrate")
        return print_json(result) if as_json else _print_calibration(calibration)
    by_cycles = _read(rings, _angles("psi", psi, rings, 70), _angles("phi", phi, rings, 360), detector)
    points = _evaluate(by_cycles, ", ".join(map(str, rings)), material, plane)
    last = points[-1]
    if plot:
        _plot(plot, rings[0].stem, points, by_cycles.get(None), material)
    if not as_json:
        return _print_measurement(last.measurement) if None in by_cycles else _print_trend(points)
    result |= {key: value for key, value in last.measurement.as_json().items() if key != "outline"}
    return print_json(result if None in by_cycles else result | {"trend": [p.as_json() for p in points]})


def _options(model: type[Any], given: dict[str, Any]) -> Any:
    """Check options as the keys of the same names in a file are checked."""
    from rigctl.config.toml import validate

    try:
        return validate({key: value for key, value in given.items() if value is not None}, model)
    except InputError as error:
        problems = (line.partition(":") for line in str(error).splitlines())
        raise InputError(
            "\n".join(f"--{key.replace('_', '-')}:{cause}" for key, _, cause in problems)
        ) from None


def _detector(
    given: dict[str, Any], powder: Path | None, material: "Material"
) -> "tuple[Detector, Calibration | None]":
    from rigctl.files.rings import Detector, read_powder
    from rigctl.files.tables import read_bytes
    from rigctl_drivers.analyzer import AnalyzerSettings

    if (given["distance"] is None) == (powder is None):
        raise InputError('give either --distance, such as "39 mm", or --powder, which measures it')
    settings = _options(AnalyzerSettings, given | {"driver": "", "distance": given["distance"] or "39 mm"})
    found = read_powder(str(powder), read_bytes(powder), settings.pixel_mm, material) if powder else None
    placed = found or settings
    turned = settings.alpha_zero_deg, settings.mirrored
    return Detector(placed.distance_mm, placed.centre_mm, settings.pixel_mm, *turned), found


def _angles(option: str, texts: list[str] | None, files: list[Path], most_deg: float) -> list[float | None]:
    from rigctl import units

    if not texts:
        return [None] * len(files)
    if len(texts) != len(files):
        raise InputError(f"--{option}: give it once for each file: {len(files)} times, not {len(texts)}")
    try:
        angles = [units.quantity(text if units.split(text)[1] else f"{text} deg", "deg") for text in texts]
    except InputError as error:
        raise InputError(f"--{option}: {error}") from None
    if max(map(abs, angles)) > most_deg:
        raise InputError(f"--{option}: must be from -{most_deg}° to {most_deg}°")
    return list(angles)


def _read(
    files: list[Path], psi_deg: list[float | None], phi_deg: list[float | None], detector: "Detector"
) -> "dict[float | None, list[Ring]]":
    from rigctl.files.rings import read_rings
    from rigctl.files.tables import read_bytes

    by_cycles: dict[float | None, list[Ring]] = {}
    for path, psi, phi in zip(files, psi_deg, phi_deg, strict=True):
        for cycles, ring in read_rings(str(path), read_bytes(path), psi, phi, detector):
            by_cycles.setdefault(cycles, []).append(ring)
        if None in by_cycles and len(by_cycles) > 1:
            raise InputError(f'{path}: either all the files have a "cycles" column, or none')
    return by_cycles


def _evaluate(
    by_cycles: "dict[float | None, list[Ring]]", files: str, material: "Material", plane: bool
) -> "list[TrendPoint]":
    from rigctl.xray import evaluate, trend

    measured = []
    for cycles, rings in by_cycles.items():
        place = "" if cycles is None else f"at {cycles:,.0f} cycles: "
        try:
            measurement = evaluate(rings, material, plane=plane)
        except InputError as error:
            raise InputError(f"{files}: {place}{error}") from None
        for note in measurement.notes:
            warn(place + note)
        measured.append((cycles or 0.0, measurement))
    if len({measurement.method for _, measurement in measured}) > 1:
        raise InputError(f"{files}: some counts have only one exposure; add the others, or give --plane")
    return trend(measured)


def _plot(
    path: Path, name: str, points: "list[TrendPoint]", rings: "list[Ring] | None", material: "Material"
) -> None:
    from rigctl.plots.style import save
    from rigctl.plots.xray import fit_figure, trend_figure

    save(fit_figure(rings, points[0].measurement, material) if rings else trend_figure({name: points}), path)


def _shown(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:z.{digits}f}"


def _von_mises(found: "Measurement") -> str:
    error_mpa = found.von_mises_error_mpa
    return f"{found.von_mises_mpa:.0f}" + ("" if error_mpa is None else f" ± {error_mpa:.0f}")


def _print_measurement(found: "Measurement") -> None:
    how = "cos α, assuming plane stress" if found.assumed else "Sasaki-Hirose"
    print(f"The von Mises residual stress is {_von_mises(found)} MPa, by {how}.\n")
    rows = [
        (name, _shown(stress, 1), "assumed" if name in found.assumed else _shown(found.error_mpa[name], 1))
        for name, stress in found.stress_mpa.items()
    ]
    print_table(("component", "stress, MPa", "standard error"), rows)
    print()
    if (shift_mpa := found.hydrostatic_error_mpa) is not None:
        print(f"The distance can shift xx, yy and zz together by {shift_mpa:.0f} MPa, but not von Mises.")
    print(f"Mean depth: {found.depth_um:.1f} µm")
    if found.peak_width_deg is not None:
        print(f"Peak width: {found.peak_width_deg:.2f}°")
    if found.intensity_scatter is not None:
        print(f"Intensity scatter S: {found.intensity_scatter:.4g}")


def _print_trend(points: "list[TrendPoint]") -> None:
    print(f"The stage at {points[-1].cycles:,.0f} cycles is: {points[-1].stage}.\n")
    rows = [
        (
            f"{point.cycles:,.0f}",
            _von_mises(point.measurement),
            _shown(point.s_ratio, 2),
            _shown(point.measurement.peak_width_deg, 2),
            point.stage,
        )
        for point in points
    ]
    print_table(("cycles", "von Mises, MPa", "S/S0", "width, °", "stage"), rows)


def _print_calibration(found: "Calibration") -> None:
    print(f"The powder ring is round to {1000 * found.scatter_mm:.0f} µm. For the lab file's [analyzer]:\n")
    print(f'distance = "{found.distance_mm:.4f} mm"')
    print(f'centre = ["{found.centre_mm[0]:z.4f} mm", "{found.centre_mm[1]:z.4f} mm"]')
