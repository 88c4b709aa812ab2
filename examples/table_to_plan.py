"""From a table of patients, through an adjusted analysis, to the next trial with two looks.

Run it as a script, or cell by cell in Jupyter, where a cell's last object shows itself.
"""

# %% The table: 686 women with breast cancer, not all randomised (GBSG2, from lifelines)
from lifelines.datasets import load_gbsg2

import nph2ph

table = load_gbsg2()
table["months"] = table.pop("time") / 30.4375
table["therapy"] = table.pop("horTh").map({"no": "No hormones", "yes": "Hormones"})
trial = nph2ph.read_trial(
    table,
    time="months",
    event="cens",
    event_value=1,
    arm="therapy",
    control="No hormones",
    unit="months",
    adjust=["age", "tgrade", "pnodes"],
)
print(trial)

# %% The adjusted analysis, and one of its tables as numbers
analysis = nph2ph.analyze(trial, endpoint="Recurrence-free survival", bootstrap=200)
print(analysis)
print(analysis.tables()["covariates"])

# %% The next trial ends at 400 events, with looks at half and three quarters of them
plan = nph2ph.plan(analysis, patients=900, accrual=24, events=400, looks=["50%", "75%"])
print(plan)
print(plan.tables()["looks"])
