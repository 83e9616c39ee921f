"""What `recover` prints."""

import xarray as xr

from genecircuit.analysis.recovery.summary import Row
from genecircuit.cli.console import records_table
from genecircuit.cli.finish import paragraphs
from genecircuit.report.verdict.recovery import column_words, readable, recovery_verdict


def recovery_text(study: xr.Dataset, tables: dict[str, list[Row]], *, verbose: bool) -> str:
    """Return the verdict and the tables of designs and calls; or if `verbose`, every table."""
    names = [name for name in tables if verbose or name in ("designs", "links", "calibration")]
    shown = [records_table(readable(tables[name])) for name in names if tables[name]]
    key = column_words(study) if "designs" in tables else None
    return paragraphs("\n".join(recovery_verdict(study, tables)), *shown, key)
