"""Units of time."""

DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": 30.4375, "years": 365.25}
DAYS |= {"minutes": 1 / 1440, "quarters": 365.25 / 4, "half-years": 365.25 / 2}
