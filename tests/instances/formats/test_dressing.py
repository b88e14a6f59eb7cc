import pytest

from instances.formats.files import read_instance
from tests.instances.formats.dressing import dressed


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_a_dressed_shop_reads_back_equal(first):
    for seed in range(first, first + 30):
        shop, path, options = dressed(seed)
        read = read_instance(
            path, objective="tardiness" if shop.due_dates is not None else "completion", **options
        )
        assert (read, read.families) == (shop, shop.families), seed
