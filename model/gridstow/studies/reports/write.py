"""Writing a report."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from gridstow.core.atomic_files import as_path, check_writable, write_atomically
from gridstow.core.faults import shown
from gridstow.errors import InputError
from gridstow.inputs.scenario import check_not_a_source
from gridstow.presentation.document import document
from gridstow.presentation.workbook import is_workbook
from gridstow.results.pathway.result import PathwayResult
from gridstow.results.result import Result
from gridstow.studies.reports.comparison import comparison_sections
from gridstow.studies.reports.pathway import pathway_sections
from gridstow.studies.reports.result import result_sections
from gridstow.studies.reports.sweep import sweep_sections
from gridstow.studies.side_by_side import SideBySide, Source, side_by_side
from gridstow.studies.sweeps.sweep import Sweep


def report(
    found: Result | PathwayResult | Sweep | SideBySide | Mapping[str, Source] | Sequence[Source],
    path: str | os.PathLike[str],
    title: str | None = None,
    *,
    interactive: bool = False,
) -> Path:
    """Write one HTML page that needs nothing else, with findings, figures, tables, assumptions and checks.

    Several results, by name or in a list, are set side by side. An interactive page has figures that zoom and tables
    that sort; any other page holds no script. A name that ends in .xlsx gives the workbook in place of a page.
    """
    if isinstance(found, Mapping | list | tuple):
        found = side_by_side(found)
    if not isinstance(found, Result | PathwayResult | Sweep | SideBySide):
        raise InputError(f"expected a Result or a Sweep, not {shown(found)}; open a file with gridstow.load")
    path = as_path(path)
    for each in found.results.values() if isinstance(found, SideBySide) else [found]:
        check_not_a_source(each.scenario, path)
    if path.suffix.lower() == ".nc":
        raise InputError(f"{path}: is a name for a saved result; end the report's name in .html or .xlsx")
    check_writable(path)
    if is_workbook(path):
        found.save(path)
        return path
    if isinstance(found, SideBySide):
        subtitle, sections = comparison_sections(found, interactive)
    elif isinstance(found, PathwayResult):
        subtitle, sections = pathway_sections(found, interactive)
    elif isinstance(found, Sweep):
        subtitle, sections = sweep_sections(found, interactive)
    else:
        subtitle, sections = result_sections(found, interactive)
    content = document(title or path.stem, subtitle, sections, interactive)
    write_atomically(path, content.encode(errors="xmlcharrefreplace"))
    return path
