import pytest

from pesp._designer.design import design
from pesp._plan.reader import plan_from_data
from tests.support.tiny_plans import best_by_enumeration, tiny_plan


@pytest.mark.parametrize("seed", range(150))
def test_feasibility_and_optimum_agree_with_enumeration_judged_by_the_checker(seed):
    plan = plan_from_data(tiny_plan(seed, most=600))
    best = best_by_enumeration(plan)
    result = design(plan, method="cpsat", workers=1)
    if best is None:
        assert (result.status, result.timetable) == ("infeasible", None)
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
