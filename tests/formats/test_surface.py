from tests.formats.surface import RECORD, surface


def test_nothing_public_has_gone_and_nothing_is_added_by_accident():
    recorded, present = set(RECORD.read_text().splitlines()), set(surface())
    assert recorded - present == set(), "programs rely on these: put them back"
    assert present - recorded == set(), "to keep these for good: python -m tests.formats.surface"
