"""The plots for nulls on discrete states, and for random errors."""

import matplotlib.pyplot as plt
from plotting import draw_cut, save, solve

from tests.support.calls import example

LINE = {
    "array": {"kind": "linear", "nx": 64, "dx": 0.5, "unit": "wavelength"},
    "look": {"az_deg": 10},
}


def rounded_and_searched():
    figure, axes = plt.subplots()
    for label, depth_db, colour in (("rounded", 0, "0.6"), ("searched", -66, "C0")):
        nulls = [{"az_deg": angle, "depth_db": depth_db} for angle in (-35, 24, 47)]
        hardware = {"phase_only": True, "phase_bits": 4}
        response = solve("weights", {**LINE, "nulls": nulls, "hardware": hardware})
        draw_cut(axes, response, f"4 bits, {label}", color=colour)
        depths = [(null["az_deg"], null["depth_db"]) for null in response["nulls"]]
        axes.plot(*zip(*depths, strict=True), "o", color=colour, markeredgecolor="k")
    axes.legend(loc="upper left")
    save(figure, "rounded-and-searched")


def depth_with_channel_errors():
    figure, axes = plt.subplots()
    errors_deg = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]
    for count in (16, 64, 1024):
        request = {**LINE, "array": {**LINE["array"], "nx": count}, "nulls": [{"az_deg": -35}]}
        results = [
            solve("weights", {**request, "hardware": {"phase_error_deg": e}}) for e in errors_deg
        ]
        depths_db = [result["nulls"][0]["expected_depth_db"] for result in results]
        axes.semilogx(errors_deg, depths_db, label=f"{count} elements")
    axes.set(xlabel="RMS phase error (°)", ylabel="expected depth of an exact null (dB)")
    axes.legend()
    save(figure, "depth-with-errors")


def designed_for_yield():
    figure, axes = plt.subplots()
    request = example("weights", 16) | {"pattern": {"quantile": 0.95}}
    for label, min_yield, colour in (("as described", None, "0.6"), ("for 95%", 0.95, "C0")):
        response = solve("weights", {**request, "min_yield": min_yield})
        draw_cut(axes, response, f"designed {label}", color=colour, floor_db=-50, linewidth=0.6)
        pattern = response["pattern"]
        axes.plot(pattern["az_deg"], pattern["quantile_level_db"], color=colour, label="and built")
    axes.axhline(-30, color="k", linestyle="--", label="mask")
    axes.legend(loc="upper left")
    save(figure, "tolerances")


designed_for_yield()
rounded_and_searched()
depth_with_channel_errors()
