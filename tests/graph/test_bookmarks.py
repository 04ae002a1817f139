import pytest

from nearmatch.graph.bookmarks import normalise

SYSTEM_FIRST = "FB:kswQAAAAAAAAAAAAAAAAAAAAATbMEOpVmYFKFkRktormEQQ4IOTJASGQ"
SYSTEM_LAST = "FB:kswQ6lWZgUoWRGS2iuYRBDgg5MkBIcwQAAAAAAAAAAAAAAAAAAAAATaQ"


def test_the_order_of_its_databases_does_not_count():
    assert normalise([SYSTEM_LAST]) == normalise([SYSTEM_FIRST]) == (SYSTEM_FIRST,)


@pytest.mark.parametrize("other", ["FB:", "FB:é", "FB:AAAAAAAA", SYSTEM_LAST[:-4], SYSTEM_LAST[3:]])
def test_any_other_form_stays_as_it_is(other):
    assert normalise([other]) == (other,)
