"""A monopulse ratio across the main lobe, beside the straight line of its slope."""

import numpy as np
from matplotlib.axes import Axes

from service.operation import Json

_ANGLES = {"az": "azimuth", "el": "elevation"}


def ratio_angles(response: Json) -> list[str]:
    """Return those of `az` and `el` along which the response has a curve."""
    return [angle for angle in _ANGLES if f"ratio_{angle}" in response]


def draw_ratio(axes: Axes, response: Json, angle: str) -> None:
    curve = response[f"ratio_{angle}"]
    offsets_deg = np.array(curve["offset_deg"])
    slope_per_deg = response[f"slope_{angle}_per_deg"]
    axes.plot(offsets_deg, curve["ratio"], linewidth=1.2, label="ratio")
    label = f"slope {slope_per_deg:.3g}/°"
    axes.plot(offsets_deg, slope_per_deg * offsets_deg, "k--", linewidth=0.8, label=label)
    name = _ANGLES[angle]
    axes.set(
        title=f"Monopulse ratio in {name}",
        xlabel=f"{name} from the sum beam's look (°)",
        ylabel="Re(Δ/Σ)",
    )
    axes.grid(alpha=0.4)
    axes.legend(fontsize=8, frameon=False)
