"""Limits on a figure, each checked before the work that it bounds."""

from nph2ph.intake.limits import Limit


class _FigureLimit(Limit):
    @property
    def refusal(self) -> str:
        what = self.what.format(f"{self.most / self.scale:,.10g}")
        return (
            f"The file {what}, which is the limit. Take a screenshot of the figure alone and use "
            f"that, or run nph2ph yourself with a larger {self.variable}."
        )


PIXELS = _FigureLimit(
    "NPH2PH_MAX_MEGAPIXELS", 25, "has more than {} megapixels of images in one place", 10**6
)
PAGES = _FigureLimit("NPH2PH_MAX_PAGES", 200, "has more than {} pages")
PATH_POINTS = _FigureLimit(
    "NPH2PH_MAX_PATH_POINTS", 500_000, "has a page with more than {} points of paths and letters"
)
