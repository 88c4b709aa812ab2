"""A plotnine layer for text above or below the panel, which plotnine has no geom for."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKUP
from plotnine.geoms.geom import geom


class geom_margin_text(geom):
    """Writes `label` at the data's `x`, so that it lines up with the ticks at any size.

    `edge` is 0 for the panel's bottom and 1 for its top, and `offset` is points upwards from there.
    Text at the top labels a second axis, and gets a tick.
    """

    DEFAULT_AES = {"ha": "center", "ink": "black", "weight": "normal"}  # noqa: RUF012
    REQUIRED_AES = {"x", "label", "edge", "offset"}  # noqa: RUF012
    DEFAULT_PARAMS = {  # noqa: RUF012
        "stat": "identity",
        "position": "identity",
        "na_rm": False,
        "family": None,
        "points": 8.5,
    }

    def draw_panel(self, data: pd.DataFrame, panel_params: Any, coord: Any, ax: Axes) -> None:
        data = coord.transform(data, panel_params)
        for ink, top in data[data["edge"] == 1].groupby("ink"):
            style: Any = {"marker": TICKUP, "markersize": 3, "markeredgewidth": 0.7, "color": ink}
            place = ax.get_xaxis_transform()
            ax.add_artist(
                Line2D(top["x"], top["edge"], ls="", transform=place, clip_on=False, **style)
            )
        for row in data.itertuples():
            ax.annotate(
                row.label,
                (row.x, row.edge),
                (0, row.offset),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                annotation_clip=False,
                ha=row.ha,
                va="baseline",
                color=row.ink,
                weight=row.weight,
                family=self.params["family"],
                size=self.params["points"],
            )
