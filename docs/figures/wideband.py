"""The plots for wideband weights and FIR beams."""

import matplotlib.pyplot as plt
import numpy as np
from plotting import save, solve

from tests.support.calls import example


def wideband():
    request = example("wideband")
    figure, axes = plt.subplots()
    for method in ("maximin", "energy"):
        spectrum = solve("wideband", {**request, "method": method})["spectrum"]
        ratios = np.array(spectrum["frequency_hz"]) / request["frequency_hz"]
        axes.plot(ratios, spectrum["directivity_dbi"], label=method)
    axes.plot(ratios, spectrum["narrowband_directivity_dbi"], label="plain beam", color="0.5")
    tones_dbi = solve("wideband", example("wideband", 2))["spectrum"]["directivity_dbi"]
    axes.plot([0.9, 1, 1.1], tones_dbi, "o", label="energy at three frequencies", clip_on=False)
    axes.set(xlabel="frequency / f₀", ylabel="directivity (dBi)", xlim=(0.9, 1.1), ylim=(-5, 21))
    figure.legend(loc="outside upper center", ncols=4)
    save(figure, "wideband")


def fir():
    request = example("fir")
    figure, (heat, levels) = plt.subplots(1, 2)
    for method in ("direct", "beamspace", "least_squares"):
        response = solve("fir", {**request, "method": method})
        ratios = np.array(response["spectrum"]["frequency_hz"]) / request["frequency_hz"]
        levels.plot(ratios, response["spectrum"]["null_depth_db"], label=method)
    levels.set(xlabel="frequency / half the rate", ylabel="worse null (dB)", ylim=(-110, 0))
    figure.legend(loc="outside upper right", ncols=3)
    pattern = response["frequency_pattern"]
    image = heat.imshow(
        np.reshape(pattern["level_db"], (pattern["rows"], -1)),
        extent=(-90, 90, ratios[0], ratios[-1]),
        origin="lower",
        aspect="auto",
        interpolation="none",
        vmin=-60,
        vmax=0,
    )
    heat.set(title="least_squares", xlabel="azimuth (°)", ylabel="frequency / half the rate")
    heat.grid(visible=False)
    figure.colorbar(image, label="level (dB)")
    save(figure, "fir")


if __name__ == "__main__":
    wideband()
    fir()
