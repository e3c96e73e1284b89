"""Opening results, and drawing them."""

from pathlib import Path

from orbitsim.base.errors import InputError
from orbitsim.report.eclipse_page import eclipse_page
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page
from orbitsim.report.run_pages import comparison_page, run_page
from orbitsim.report.saved_page import SIZING_PAGE, load_page, sizing_report_name
from orbitsim.report.sweep_page import sweep_page
from orbitsim.results.eclipse_study import EclipseStudy
from orbitsim.results.folder import claim
from orbitsim.results.run_result import Run
from orbitsim.results.store import partial_path
from orbitsim.results.stored import checked_attributes, unfinished
from orbitsim.results.sweep_result import JOURNAL, Sweep
from orbitsim.results.table import check_target

Result = Run | EclipseStudy | Sweep
_KINDS: dict[str, type[Result]] = {"run": Run, "eclipses": EclipseStudy, "sweep": Sweep}


def open_result(path: str | Path) -> Result:
    """Open a finished result, from this release or an earlier one.

    Args:
        path: the result's folder, or its run.h5, eclipses.h5 or sweep.h5.

    Returns:
        A `Run`, an `EclipseStudy` or a `Sweep`. Its datasets stay on disk until they are asked for.
    """
    file = Path(path)
    if file.is_dir():
        names = [file / f"{kind}.h5" for kind in _KINDS]
        if (file / JOURNAL).exists() and not (file / "sweep.h5").exists():
            raise unfinished(file)
        if not (found := [name for name in names if name.exists() or partial_path(name).exists()]):
            if (file / "sizing.csv").exists():
                raise InputError(f"{file} holds a sizing, which has no data file. Open its sizing.csv or its report.")
            raise InputError(f"{file} holds no run.h5, eclipses.h5 or sweep.h5. Name a finished result's folder.")
        file = found[0]
    if (kind := checked_attributes(file).get("kind")) not in _KINDS:
        raise InputError(f"{file}: not an orbitsim result. Name a folder that orbitsim wrote.")
    return _KINDS[kind](file)


def _sizing_file(sources: tuple[Result | str | Path, ...]) -> Path | None:
    """If the one source is a sizing's page, or a folder that holds that and no other result."""
    if len(sources) != 1 or not isinstance(sources[0], str | Path):
        return None
    path = Path(sources[0])
    if path.is_dir() and not any(path.glob("*.h5*")):
        path /= SIZING_PAGE
    return path if path.name == SIZING_PAGE and path.is_file() else None


def _page(sources: tuple[Result | str | Path, ...]) -> tuple[Page, Path | None]:
    """The page, and the folder that it belongs in if it is of one stored result."""
    if file := _sizing_file(sources):
        return load_page(file), file.resolve().parent
    results = [open_result(one) if isinstance(one, str | Path) else one for one in sources]
    if not all(isinstance(one, Result) for one in results):
        raise InputError("give each result, or its folder, as an argument of its own.")
    names = [one.path.parent.name if one.path else f"run {k + 1}" for k, one in enumerate(results)]
    if len(set(names)) < len(names):
        names = [f"{k + 1}: {name}" for k, name in enumerate(names)]
    match results:
        case [Run() as one]:
            page = run_page(one, names[0])
        case [EclipseStudy() as study]:
            page = eclipse_page(study, names[0])
        case [Sweep() as cases]:
            page = sweep_page(cases, names[0])
        case _:
            runs = {name: one for name, one in zip(names, results, strict=True) if isinstance(one, Run)}
            if not runs or len(runs) < len(results):
                raise InputError("give one result of any kind, or several runs to compare.")
            return comparison_page(runs), None
    return page, results[0].path and results[0].path.parent


def figures(*results: Result | str | Path) -> dict[str, Figure]:
    """The charts of a report, to save or restyle.

    Args:
        results: one result of any kind, or several runs to compare. Each is a result object, its folder or its file.

    Returns:
        Each `Figure` by its name, which is also its file name in an export.

    >>> "fleet-battery" in orbitsim.figures(orbitsim.run("paper-nominal"))
    True
    """
    return _page(results)[0].figures


def write_report(
    *results: Result | str | Path,
    out: str | Path | None = None,
    export: bool = False,
    excel: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write report.html for one result, or one that compares several runs.

    Args:
        results: one result of any kind, or several runs. Each is a result object, its folder or its file.
        out: the folder to write in. Default: the result's own, which only a single stored result has.
        export: also write each figure as PNG and PDF and each table as CSV, in the subfolder `export`.
        excel: export, and begin each CSV file with the byte-order mark that Excel needs to read accents.
        overwrite: replace a report.html in `out`. The one in a result's own folder is always redrawn.

    Returns:
        The path of report.html.
    """
    page, home = _page(results)
    if (target := out or home) is None:
        raise InputError("this report has no folder of its own. Give `out`.")
    folder = Path(target)
    name = sizing_report_name(folder) if folder.resolve() == home and _sizing_file(results) else "report.html"
    with claim(folder, (name,), overwrite or folder.resolve() == home):
        if export or excel:
            page.export(folder / "export", excel=excel)
        return page.write(folder / name)


def write_czml(run: Run | str | Path, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write a run as CZML, which Cesium plays: satellites coloured by charge, regions, beams, gateways and lasers.

    Beams and feeder links are there in every slot of a run at full detail, and otherwise only at its snapshots. A run
    that needs over two million positions, such as a week of a Starlink shell, is cut short with a warning.

    Args:
        run: a `Run`, its folder or its run.h5.
        path: the file to write.
        overwrite: replace an existing file.

    Returns:
        The path written.
    """
    from orbitsim.report.czml import save_czml

    result = open_result(run) if isinstance(run, str | Path) else run
    if not isinstance(result, Run):
        raise InputError("only a run can be written as CZML. Name the folder that `orbitsim run` wrote.")
    target = Path(path).expanduser()
    check_target(target, overwrite, "run.czml")
    save_czml(result, result.path.parent.name if result.path else "run", target)
    return target
