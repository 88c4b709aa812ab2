"""How a file of reconstructed patients is known again, so that no analysis passes it for the original.

Other programs expect plain time,event,arm, with no comment or further column. So the first time
ends in an exponent that changes no value and that nothing else writes: 0.25e-00.
"""

import re
from dataclasses import replace

from nph2ph_core.messages import Message
from nph2ph_core.trial import Source

PATIENTS_FILE = "reconstructed_patients.csv"  # its name outlasts a spreadsheet, unlike the mark
CAUTION = Message(
    "The patients were reconstructed from published curves (after Guyot et al. 2012), so all "
    "results approximate the trial's own.",
    kind="reconstructed",
)
_METHODS = (
    "Individual patient data were reconstructed from published Kaplan-Meier curves by inverting the "
    "Kaplan-Meier formula as in Guyot et al. (BMC Med Res Methodol 2012;12:9), with each event "
    "placed where the curve passes its level."
)
_FIRST_TIME = re.compile(rb"((?:\xef\xbb\xbf)?time,event,arm\r?\n[\d.]+)(e-00)?,")


def marked(patients: bytes) -> bytes:
    return _FIRST_TIME.sub(rb"\1e-00,", patients, count=1)


def with_provenance(source: Source, data: bytes) -> Source:
    first = _FIRST_TIME.match(data)
    if (first and first[2]) or PATIENTS_FILE.removesuffix(".csv") in source.name:
        return replace(source, warnings=(CAUTION,), methods=_METHODS)
    return source
