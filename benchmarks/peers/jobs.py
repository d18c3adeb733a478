"""The peers' side of each job. It runs in their environment: one JSON job in, one result out."""

import json
import resource
import sys
import time

import cvxpy
import numpy as np
import phased_array


def pattern(x, y, in_az_el, re, im):
    weights = np.array(re) + 1j * np.array(im)
    if in_az_el:
        az, el = np.radians(np.meshgrid(np.linspace(-90, 90, 361), np.linspace(-90, 90, 181)))
        theta, phi = np.arccos(np.cos(el) * np.cos(az)), np.arctan2(np.tan(el), np.sin(az))
        place = np.array(x), np.array(y)
        field = np.abs(phased_array.array_factor_vectorized(theta, phi, *place, weights, 2 * np.pi))
        return 20 * np.log10(field / field.max() + 1e-15)
    levels_db = phased_array.compute_full_pattern(np.array(x), np.array(y), weights, 2 * np.pi)[2]
    return levels_db.T


def minimax(x, y, look_u, nulls_u, sidelobe_u, sidelobe_v, max_loss_db):
    def rows(u, v=0.0):
        return np.exp(2j * np.pi * (np.outer(u, x) + np.outer(v, y)))

    weights = cvxpy.Variable(len(x), complex=True)
    constraints = [
        rows(look_u) @ weights == 1,
        rows(nulls_u) @ weights == 0,
        cvxpy.norm(weights) <= np.sqrt(10 ** (max_loss_db / 10) / len(x)),
    ]
    peak = cvxpy.max(cvxpy.abs(rows(sidelobe_u, sidelobe_v) @ weights))
    problem = cvxpy.Problem(cvxpy.Minimize(peak), constraints)
    problem.solve(solver="CLARABEL", static_regularization_constant=1e-6)
    return np.array([weights.value.real, weights.value.imag])


def masks(x, y, look, null, u, v, limits):
    def rows(u, v):
        return np.exp(2j * np.pi * (np.multiply.outer(u, x) + np.multiply.outer(v, y)))

    weights = cvxpy.Variable(len(x), complex=True)
    constraints = [
        rows(*look) @ weights == 1,
        rows(*null) @ weights == 0,
        cvxpy.abs(rows(u, v) @ weights) <= limits,
    ]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(weights)), constraints)
    problem.solve(solver="CLARABEL", static_regularization_constant=1e-6)
    return np.array([weights.value.real, weights.value.imag])


def thinning(side, dx, dy, keep):
    """The library leaves the objective to its user. This one is an FFT, to be fair to it."""
    u = np.fft.fftfreq(256)
    along_x, along_y = np.meshgrid(u / dx, u / dy)
    sidelobes = np.hypot(along_x * dx, along_y * dy) * side > 1.3

    def places(geometry):
        return np.rint(geometry.y / dy + (side - 1) / 2) * side + np.rint(
            geometry.x / dx + (side - 1) / 2
        )

    def peak_sidelobe_db(geometry):
        grid = np.zeros(side * side)
        grid[places(geometry).astype(int)] = 1
        field = np.abs(np.fft.fft2(grid.reshape(side, side), sidelobes.shape))
        return 20 * np.log10(field[sidelobes].max() / keep)

    full = phased_array.create_rectangular_array(side, side, dx, dy)
    return places(phased_array.thin_array_genetic_algorithm(full, keep, peak_sidelobe_db, seed=1))


if __name__ == "__main__":
    job = json.load(sys.stdin)
    started = time.perf_counter()
    jobs = {"pattern": pattern, "minimax": minimax, "masks": masks, "thinning": thinning}
    result = jobs[sys.argv[1]](**job)
    seconds = time.perf_counter() - started
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    json.dump({"seconds": seconds, "peak_mib": peak_mib, "result": result.tolist()}, sys.stdout)
