"""The figure: a panel for each cut and monopulse ratio, and a u–v map of any array but a line."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.cli.pairs import request_pair, vector_of
from service.cli.plot.cuts import Cut, choose_cuts
from service.cli.plot.ratio import draw_ratio, ratio_angles
from service.cli.plot.scene import Scene
from service.cli.summary import source_table
from service.operation import Json
from solvers.model.directions import from_uv
from solvers.model.numerics import BoolArray, Real
from solvers.spec.requirements import Requirement

_PANEL_INCHES = (6.4, 4.2)
_LINE_INCHES = 0.17  # of the list of sources
_MAP_SAMPLES = 201
_MAP_FLOOR_DB = -60
_FLOOR_DB = (-100, -60)  # the lowest and the highest floor of a cut
_POLAR_FLOOR_DB = -50
_HEADROOM_DB = 5
_LOOK = "darkorange"
_MET = "seagreen"
_MISSED = "crimson"
_MASK = "darkviolet"
_TARGET = "black"
_HORIZON = "lightsalmon"
_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "fontsize": 8,
    "bbox": {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
}


def draw(scene: Scene) -> Figure:
    cuts = choose_cuts(scene)
    has_map = scene.array.aperture.dimensions > 1
    angles = ratio_angles(scene.response)
    listing = _source_lines(scene)
    count = len(cuts) + has_map + len(angles)
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    width, height = _PANEL_INCHES
    inches = (width * max(columns, 1.5), height * rows + 0.4 + _LINE_INCHES * len(listing))
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(_verdict(scene))
    if listing:
        figure.supxlabel("\n".join(listing), family="monospace", size=9, multialignment="left")
    grid = figure.add_gridspec(rows, columns)
    # With an odd count, the first cut takes a whole row.
    spare = rows * columns - count
    places = [grid[0, :] if spare else grid[0], *(grid[at + spare] for at in range(1, count))]
    for place, cut in zip(places, cuts, strict=False):
        is_round = bool(cut.field == "phi_deg" and np.ptp(cut.angles_deg) == 360)
        _draw_cut(figure.add_subplot(place, polar=is_round), scene, cut, is_round=is_round)
    if has_map:
        _draw_map(figure.add_subplot(places[len(cuts)]), scene)
    for place, angle in zip(places[len(cuts) + has_map :], angles, strict=True):
        draw_ratio(figure.add_subplot(place), scene.response, angle)
    return figure


def _source_lines(scene: Scene) -> list[str]:
    """Return the table of the sources that were found, as the summary has it for the first beam."""
    sources = scene.result.get("sources") or []
    lines = list(source_table(sources, scene.response.get("signal"), request_pair(scene.request)))
    if lines and len(scene.beams) > 1:
        return [f"{scene.beams[0].label}:", *lines]
    return lines


def _verdict(scene: Scene) -> str:
    response = scene.response
    if beams := response.get("beams"):
        return f"{len(beams)} beams, of which {sum(not beam['met'] for beam in beams)} missed"
    parts = [f"Targets {'met' if response['met'] else 'missed'}"] if "met" in response else []
    tolerance = response.get("sum", response).get("tolerance", {})
    if "error_scale" in tolerance:  # which it has where there are targets
        parts.append(f"yield {tolerance['expected_yield']:.1%}")
    if "gain_loss_db" in response:
        parts.append(f"gain loss {response['gain_loss_db']:.2f} dB")
    if scene.request.get("objective") == "eirp":
        parts.append(f"EIRP loss {response['eirp_loss_db']:.2f} dB")
    warned = [beam.result for beam in scene.beams] if "sum" in response else [response]
    if codes := [warning["code"] for each in warned for warning in each.get("warnings", ())]:
        parts.append(f"warnings: {', '.join(dict.fromkeys(codes))}")
    return ", ".join(parts)


def _tint(result: Json, met: str) -> str:
    return met if result.get("met", True) else _MISSED


def _mark_text(name: str, result: Json) -> str:
    if "measured_depth_db" in result:
        return f"{name}: {result['level_db']:.0f} dB, depth {result['measured_depth_db']:.0f} dB"
    if name == "signal":
        return f"{name}: {result['level_db']:.0f} dB"
    return f"{name}: {result['depth_db']:.1f} dB" if "depth_db" in result else name


def _inside(mask: Requirement, directions: Real) -> BoolArray:
    assert mask.region.contains is not None, "a mask's region knows what it holds"
    return mask.region.contains(directions)


def _limits_db(mask: Requirement, directions: Real) -> tuple[Real, Real]:
    """Return the lower and the upper limit, with NaN wherever there is none."""
    factors = mask.profile(directions) if mask.profile else np.ones(len(directions))
    factors = np.where(_inside(mask, directions), factors, np.nan)
    lower, upper = (limit if 0 < limit < math.inf else np.nan for limit in (mask.lower, mask.upper))
    return 20 * np.log10(lower * factors), 20 * np.log10(upper * factors)


def _draw_cut(axes: Axes, scene: Scene, cut: Cut, *, is_round: bool) -> None:
    scale = math.radians(1) if is_round else 1.0  # polar axes take radians
    across = cut.angles_deg * scale
    directions = cut.directions(cut.angles_deg)
    sampling = cut.axes | scene.at_range(cut.range)
    traces = [(beam.label, scene.levels_db(beam, sampling).ravel()) for beam in scene.beams]
    if scene.quantile is not None:
        label = f"{100 * scene.quantile:g}% of built arrays"
        traces.append((label, scene.quantile_levels_db(sampling)))
    for name in scene.other_components:
        levels_db = scene.levels_db(scene.beams[0], sampling | {"polarization": name})
        traces.append((name, levels_db.ravel()))
    limits = [_limits_db(mask, directions) for mask in scene.masks]
    marks = [
        (name, angle_deg * scale, result)
        for name, result in scene.marks.items()
        if (angle_deg := cut.angle_of(result)) is not None
    ]
    depths_db = [result.get("depth_db", 0) for *_, result in marks]
    shown_db = np.concatenate([[0, traces[0][1].max()], depths_db, np.ravel(limits)])
    floor_db = float(np.clip(10 * math.floor(np.nanmin(shown_db) / 10) - 10, *_FLOOR_DB))
    floor_db = _POLAR_FLOOR_DB if is_round else floor_db
    top_db = float(np.nanmax(shown_db)) + _HEADROOM_DB

    for label, levels_db in traces:
        if levels_db.max() > floor_db:  # a difference beam is zero along one cut
            named = label if len(traces) > 1 else None
            axes.plot(across, np.maximum(levels_db, floor_db), linewidth=1.2, label=named)
    for index, (lower_db, upper_db) in enumerate(limits):
        result = scene.result["masks"][index]
        tint = _tint(result, _MASK)
        label = f"mask {index}: margin {result['margin_db']:.2f} dB"
        for limit_db, edge_db in ((upper_db, top_db), (lower_db, floor_db)):
            if np.isfinite(limit_db).sum() > 1:
                limit_db = np.maximum(limit_db, floor_db)
                style = ("-", "--", ":", "-.")[index % 4]
                axes.plot(across, limit_db, style, color=tint, linewidth=1.2, label=label)
                axes.fill_between(across, limit_db, edge_db, color=tint, alpha=0.1, linewidth=0)
                label = ""
    for null in scene.nulls:
        if not null.is_point:
            sector_db = np.where(null.box.contains(directions), top_db, np.nan)
            axes.fill_between(across, floor_db, sector_db, color=_MET, alpha=0.15, linewidth=0)
    for order, (name, place, result) in enumerate(marks):
        level_db = max(result.get("depth_db", top_db), floor_db)
        tint = _LOOK if name == "signal" else _tint(result, _MET)
        text = _mark_text(name, result)
        axes.plot([place] * 2, [floor_db, top_db], color=tint, linewidth=0.7)
        # At its depth, a mark on a polar plot would lie in the crowded centre.
        level_db = top_db if is_round else level_db
        axes.plot(place, level_db, "o", color=tint, markersize=5, clip_on=False)
        rise = (6 + 11 * (order % 3)) * (-1.5 if level_db == top_db else 1)
        axes.annotate(text, (place, level_db), (0, rise), ha="center", color=tint, **_LABEL)
    if (look_deg := cut.angle_of(scene.result["look"])) is not None:
        axes.plot(look_deg * scale, 0, "s", color=_LOOK, markersize=5, label="look")
        if cut.field == "az_deg" and (shape := scene.request.get("shape")):
            axes.plot(*_target(shape, look_deg), "--", color=_TARGET, linewidth=1, label="target")

    axes.set(title=cut.title, ylim=(floor_db, top_db))
    if not is_round:
        axes.set(xlabel=f"{cut.name} (°)", ylabel="level (dB)", xlim=across[[0, -1]])
    axes.grid(alpha=0.4)
    if labels := axes.get_legend_handles_labels()[1]:
        below = (0.5, -0.08 if is_round else -0.14)
        columns = min(len(labels), 4)
        axes.legend(
            loc="upper center", bbox_to_anchor=below, ncols=columns, fontsize=8, frameon=False
        )


def _target(shape: Json, look_deg: float) -> tuple[Real, Real]:
    """Return a shape's angles, and its levels against the look's."""
    angles_deg = np.array(shape["az_deg"])
    levels_db = np.array(shape["level_db"])
    peak_db = levels_db.max()
    return angles_deg, levels_db - np.interp(look_deg, angles_deg, levels_db, peak_db, peak_db)


def _draw_map(axes: Axes, scene: Scene) -> None:
    axis = {"start": -1, "stop": 1, "count": _MAP_SAMPLES}
    cosines = np.linspace(-1, 1, _MAP_SAMPLES)
    is_visible = np.hypot(cosines, cosines[:, None]) <= 1
    levels_db = np.where(
        is_visible, scene.levels_db(scene.beams[0], {"u": axis, "v": axis}), np.nan
    )
    image = axes.imshow(
        levels_db, extent=(-1, 1, -1, 1), origin="lower", vmin=_MAP_FLOOR_DB, vmax=0
    )
    axes.figure.colorbar(image, ax=axes, label="level (dB)")
    directions = from_uv(cosines, cosines[:, None]).reshape(-1, 3)
    regions = [_inside(mask, directions) for mask in scene.masks]
    regions += [null.box.contains(directions) for null in scene.nulls if not null.is_point]
    for region in regions:
        if (inside := region.reshape(is_visible.shape) & is_visible).any():
            axes.contour(cosines, cosines, inside, [0.5], colors="white", linewidths=0.8)
    if scene.frames.earth is not None:
        u, v, w = scene.frames.earth.directions(np.linspace(0, 360, 721), np.array(0.0)).T
        axes.plot(np.where(w > -1e-9, u, np.nan), v, "--", color=_HORIZON, label="horizon")
        axes.legend(loc="lower right", fontsize=8)
    marks = [("look", "s", _LOOK, scene.look)] + [
        (name, "o", _tint(result, "white"), vector_of(result))
        for name, result in scene.marks.items()
    ]
    for name, marker, tint, (u, v, w) in marks:
        if w > -1e-9:  # the map shows only the front
            axes.plot(u, v, marker, color=tint, markerfacecolor="none")
            rise = -14 if name == "signal" else 8  # the look is at the same place
            axes.annotate(name, (u, v), (0, rise), ha="center", **_LABEL)
    whose = f" of {scene.beams[0].label}" if len(scene.beams) > 1 else ""
    ticks = np.linspace(-1, 1, 5)
    axes.set(title=f"u–v map{whose}", xlabel="u", ylabel="v", xticks=ticks, yticks=ticks)
