"""The sizes that a report is sure to need, checked before any solve is spent on it."""

from schemas.design import SceneRequest
from service.convert.job import Job
from service.limits.pages import IN_PAGES
from service.report.patterns import pattern_remedy, pattern_size
from service.report.response_size import check_beams_size
from service.report.warnings import sentences
from solvers.analysis.lobes import survey_size
from solvers.analysis.sky import BRIEF


def check_report(request: SceneRequest, job: Job, beams: int = 1, field: str = "array") -> None:
    """Refuse the request if the report of so many `beams`, which `field` asks for, is too large."""
    array = job.array.by_elements
    if job.is_full:
        points = survey_size(array.radiators, job.look.range)[0]
        job.budget.check("max_matrix_entries", points, "report", BRIEF)
    if job.is_full or job.pattern:
        points = beams * pattern_size(job.pattern, array, job.look)
        remedy = sentences(pattern_remedy(job), IN_PAGES if beams > 1 else "")
        job.budget.check("max_pattern_points", points, "pattern", remedy)
    check_beams_size(request, job, beams, field)
