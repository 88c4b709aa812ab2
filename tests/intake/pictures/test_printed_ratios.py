"""A printed hazard ratio, with its confidence level."""

import pytest

from nph2ph.intake.pictures.pdf import results
from nph2ph_core.trial import PublishedRatio


@pytest.mark.parametrize(
    ("text", "level"),
    [
        (" 0.73 (95% CI, 0.59–0.89)", 95),
        (" for death, 0.73 (96.4% CI, 0.59 to 0.89); P=0.002", 96.4),
        (" 0·73 (97·5% CI 0·59–0·89)", 97.5),
        (" 0∙73 (99∙5% CI 0∙59–0∙89)", 99.5),
        (" (99.95% CI) 0.73 (0.59-0.89)", 99.95),
        (" 0.73; 90% confidence interval, 0.59 to 0.89", 90),
        (" 0.73 (0.59-0.89)", None),
        (" 0.73 (0.59-0.89), with 85% alive", None),
    ],
)
def test_the_confidence_level(text, level):
    assert results._first_ratio(text) == PublishedRatio(0.73, 0.59, 0.89, level)
