"""The whole way in: from bytes to a table with one row a patient, and from that to a Trial."""

import hashlib

from nph2ph_core.trial import Source

from .cells import text_of
from .choices import Choices, Findings
from .formats.load import load_table
from .meaning.building import build_trial
from .meaning.layouts import stack_arms
from .provenance import with_carried, with_provenance
from .table import Table

__all__ = ["build_trial", "one_row_a_patient", "open_table", "source_of"]


def open_table(data: bytes, choices: Choices, found: Findings) -> Table:
    return one_row_a_patient(with_carried(load_table(data, choices, found), data))


def one_row_a_patient(table: Table) -> Table:
    return stack_arms(table) or table


def source_of(name: str, data: bytes) -> Source:
    return with_provenance(Source(text_of(name), hashlib.sha256(data).hexdigest()), data)
