"""A search volume in solver types, and the looks that fill it."""

import hashlib
from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from schemas.tables import BatchRequest, CoverageSpec
from service.convert.job import Job
from service.convert.masks import read_boxes
from solvers.analysis.crossover import Coverage
from solvers.methods.coverage.beams import expected_pattern, expected_taper, spare_db
from solvers.methods.coverage.layout import choose_looks
from solvers.methods.steering import Method
from solvers.model.directions import FRONT
from solvers.model.errors import InfeasibleError
from solvers.model.numerics import Real
from solvers.operators.power import PowerPattern
from solvers.spec.outlines import OPEN, Outline

# Every page of a table needs its looks, so each process keeps those of the last few tables.
_KEPT_LOOKS: deque[tuple[bytes, Real]] = deque(maxlen=4)
_PAGE_FIELDS = {"first_look", "look_count"}


def read_coverage(spec: CoverageSpec, job: Job) -> Coverage:
    outline = Outline(read_boxes(spec, job.frames))
    centre = FRONT
    earth = job.frames.earth
    if earth is not None and outline.ranges(earth) != (OPEN, OPEN):
        # A line that is given only bearings searches the horizon.
        centre = earth.directions(earth.angles(FRONT)[0], np.array(0.0))
    return Coverage(job.array.by_elements, outline, centre, 10 ** (spec.crossover_db / 10))


def coverage_looks(request: BatchRequest, job: Job, method: Method) -> Real:
    """Return the looks (B, 3) of the whole table. They do not depend on the page or on the time."""
    assert request.coverage is not None
    key = hashlib.sha256(request.model_dump_json(exclude=_PAGE_FIELDS).encode()).digest()
    for known, looks in tuple(_KEPT_LOOKS):
        if known == key:
            return looks
    coverage = read_coverage(request.coverage, job)
    is_eirp = job.parts.is_for_eirp
    level_db = request.coverage.crossover_db
    level_db += spare_db(job.task, job.hardware, level_db, is_eirp=is_eirp)
    coverage = replace(coverage, level=10 ** (level_db / 10))
    taper = expected_taper(job.task, job.look, method, is_eirp=is_eirp)
    looks = choose_looks(coverage, partial(_aim, job, taper))
    _KEPT_LOOKS.append((key, looks))
    return looks


def _aim(job: Job, taper: Real | None, direction: Real) -> PowerPattern | None:
    try:
        aimed = job.towards(direction)
        return expected_pattern(aimed.task, aimed.look, taper)
    except InfeasibleError:
        return None
