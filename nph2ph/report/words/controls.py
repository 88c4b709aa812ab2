"""What the page calls the control of each option, and a message in those words."""

from nph2ph_core.messages import Remedy, as_message

CARD = {  # in the card's order
    "sheet": "Sheet",
    "time": "Time",
    "origin": "Time counts from",
    "file_unit": "Unit in the file",
    "unit": "Show times in",
    "event": "Status",
    "event_value": "Means the event",
    "competing": "Competes with it",
    "arm": "Arm",
    "control": "Control arm",
    "treated": "Treated arm",
    "where": "Rows that count",
    "censor_at": "Follow-up ends at",
    "strata": "Stratify by",
    "id": "Patient id",
    "start": "Start of each row",
    "event_time": "Time of the event, if apart",
    "frequency": "Patients in each row",
    "censored": "Counts of censored",
    "missing": "Times that mean not known",
    "level_order": "Order of levels",
    "date_order": "Order of day and month",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
}
LABELS = CARD | {
    "adjust": "Adjust for",
    "factor": "as levels",
    "subgroup": "Subgroups by",
    "cluster": "Clusters by",
    "join": "Second table",
    "join_on": "Id in the first",
    "visits": "Spacing of visits",
}


def label(remedy: Remedy) -> str:
    return LABELS.get(remedy.option, remedy.option.replace("_", " "))


def in_words(text: str) -> str:
    """Where there is nothing to type and nothing to click, as in a report."""
    parts = as_message(text).on_page
    return "".join(part if isinstance(part, str) else f"“{label(part)}”" for part in parts)
