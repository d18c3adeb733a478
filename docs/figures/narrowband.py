"""The plots for shaped, minimax, adaptive and monopulse beams."""

import matplotlib.pyplot as plt
from plotting import draw_cut, save, solve

from tests.support.calls import example

PLAIN = {"color": "0.6", "linewidth": 0.8}


def plain_beam(request):
    return solve(
        "weights", {key: request[key] for key in ("array", "look", "taper") if key in request}
    )


def shaped():
    figure, panels = plt.subplots(1, 2, sharey=True)
    for axes, number, title in zip(panels, (1, 2), ("flat top", "cosecant squared"), strict=True):
        request = example("shaped", number)
        draw_cut(axes, solve("shaped", request), "pattern", floor_db=-60)
        axes.plot(*request["shape"].values(), "k--", label="shape")
        axes.set_title(title)
        axes.label_outer()
    panels[0].legend(loc="upper left")
    save(figure, "shaped")


def minimax():
    figure, axes = plt.subplots()
    request = example("minimax", 2)
    tapered = {**request, "taper": {"kind": "chebyshev", "sidelobe_db": -37}}
    del tapered["mainlobe_radius"]
    response = solve("minimax", request)
    draw_cut(axes, solve("weights", tapered), "Chebyshev taper and projection", **PLAIN)
    draw_cut(axes, response, "minimax", floor_db=-70)
    axes.axhline(response["bound_db"], color="k", linestyle="--", linewidth=0.7, label="bound")
    axes.legend(loc="upper left")
    save(figure, "minimax")


def adaptive():
    figure, axes = plt.subplots()
    request = example("adaptive")
    draw_cut(axes, plain_beam(request), "no interference", **PLAIN)
    draw_cut(axes, solve("adaptive", request), "adapted")
    az_deg = [interferer["az_deg"] for interferer in request["interferers"]]
    axes.plot(az_deg, [-22] * len(az_deg), "kv", label="interferers")
    axes.legend(loc="upper left")
    save(figure, "adaptive")


def monopulse():
    figure, axes = plt.subplots()
    response = solve("monopulse", example("monopulse"))
    draw_cut(axes, response["sum"], "sum")
    draw_cut(axes, response["difference_az"], "difference, against its own peak", floor_db=-60)
    axes.legend(loc="upper left")
    save(figure, "monopulse")


if __name__ == "__main__":
    for draw in (shaped, minimax, adaptive, monopulse):
        draw()
