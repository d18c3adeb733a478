"""The sizes that a report is sure to need, checked before any solve is spent on it."""

from service.convert.job import Job
from service.report.patterns import pattern_remedy, pattern_size
from solvers.analysis.lobes import survey_size
from solvers.analysis.sky import BRIEF


def check_report(job: Job, beams: int = 1) -> None:
    """Refuse the request if the metrics or the pattern samples of so many beams are too many."""
    request = job.request
    array = job.array.by_elements
    if request.report == "full":
        job.budget.check("max_matrix_entries", survey_size(array)[0], "report", BRIEF)
    if points := pattern_size(request, array):
        job.budget.check("max_pattern_points", beams * points, "pattern", pattern_remedy(request))
