"""What the manual's figure scripts share. `make figures` runs them all."""

import json
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt

from schemas.operations import Limits
from service.execution import execute
from service.limits.budget import Budget

mpl.use("svg")
plt.rcParams.update(
    {
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "figure.constrained_layout.use": True,
        "figure.figsize": (7.5, 3.2),
        "font.size": 9,
        "grid.alpha": 0.3,
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "svg.fonttype": "none",
        "svg.hashsalt": "nullsteer",  # so that an unchanged figure is an unchanged file
    }
)


def solve(operation, request):
    return json.loads(execute(operation, json.dumps(request).encode(), Budget(Limits())))


def draw_cut(axes, response, label, *, floor_db=-80, **style):
    """Draw a response's azimuth cut."""
    axes.plot(response["pattern"]["az_deg"], response["pattern"]["level_db"], label=label, **style)
    axes.set(xlabel="azimuth (°)", ylabel="level (dB)", ylim=(floor_db, 3))
    axes.margins(x=0)


def save(figure, name):
    figure.savefig(Path(__file__).parents[1] / "images" / f"{name}.svg", metadata={"Date": None})
    plt.close(figure)
