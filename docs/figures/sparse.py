"""The plots for thinning, the Yagi model and phantom channels."""

import matplotlib.pyplot as plt
import numpy as np
from plotting import draw_cut, save, solve

from tests.support.calls import example


def _sidelobe_envelope(array, count):
    """Return the highest level at any φ, for `count` values of θ from 0 to 90°."""
    theta_deg = {"start": 0, "stop": 90, "count": count}
    pattern = {"theta_deg": theta_deg, "phi_deg": {"start": 0, "stop": 180, "count": 361}}
    request = {"array": array, "look": {"az_deg": 0}, "pattern": pattern, "report": "brief"}
    levels_db = solve("weights", request)["pattern"]["level_db"]
    return np.reshape(levels_db, (-1, count)).max(axis=0)


def thinning():
    request = example("thinning")
    best = solve("thinning", request)
    drawn = solve("thinning", {**request, "method": "random"})
    figure, (layout, envelope) = plt.subplots(1, 2, width_ratios=(1, 2))
    on = np.isin(np.arange(400), best["active"]).reshape(20, 20)
    layout.imshow(on, cmap="Blues", vmax=1.3, origin="lower", interpolation="none")
    layout.set(title="the elements kept", xticks=[], yticks=[])
    theta_deg = np.linspace(0, 90, 361)
    for label, response in (("best of 20 random", drawn), ("optimised", best)):
        envelope.plot(theta_deg, _sidelobe_envelope(response["array"], 361), label=label)
    envelope.set(xlabel="θ (°)", ylabel="highest level at any φ (dB)", xlim=(0, 90), ylim=(-35, 2))
    envelope.legend()
    save(figure, "thinning")


def yagi():
    among = example("yagi", 2)
    alone = {name: value for name, value in among.items() if name != "fragment"}
    wider = {**among, "fragment": {**among["fragment"], "nx": 5, "ny": 5}}
    figure, planes = plt.subplots(1, 2, sharey=True)
    for label, request in (("alone", alone), ("in 3×3", among), ("in 5×5", wider)):
        cuts = solve("yagi", request)["cuts"]
        for axes, name in zip(planes, ("e_plane_dbi", "h_plane_dbi"), strict=True):
            axes.plot(cuts["theta_deg"], cuts[name], label=label)
    for axes, title in zip(planes, ("E plane (x–z)", "H plane (y–z)"), strict=True):
        axes.set(title=title, xlabel="θ (°)", xlim=(0, 180), ylim=(-25, 10))
    planes[0].set_ylabel("gain (dBi)")
    planes[0].legend()
    save(figure, "yagi")


def phantom():
    request = example("phantom")
    filled = {**request, "array": {**request["array"], "nx": 31, "dx": 0.45}}
    response = solve("phantom", request)
    figure, axes = plt.subplots()
    axes.axvspan(0, 90, color="0.94")
    draw_cut(axes, solve("weights", filled), "31 real elements", floor_db=-45, color="0.5")
    draw_cut(axes, response, "16 real and 15 phantom", floor_db=-45)
    axes.annotate("ghost lobe", (response["ghost_lobe"]["az_deg"] + 3, -2))
    axes.annotate("the sector", (68, -2))
    figure.legend(loc="outside upper center", ncols=2)
    save(figure, "phantom")


if __name__ == "__main__":
    thinning()
    yagi()
    phantom()
