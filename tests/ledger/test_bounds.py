"""What a ledger remembers of past events stays within fixed bounds."""

from shopplan_shared.ledger.tables import Ring
from tests.ledger.shop import closed, ledger_after, loaded, order, report, shop, status


def test_a_ring_keeps_the_newest_names_and_forgets_the_rest_alike_after_a_restart():
    changed = set()
    ring, restored = Ring("seen", 50, 5, changed), Ring("seen", 50, 5, set())
    assert all(ring.add(str(number)) for number in range(1020))
    assert changed == {f"seen.{page}" for page in range(5)}
    for page in (3, 0, 4, 1, 2):
        restored.restore(page, ring.dump(page))
    for each in (ring, restored):
        assert not each.add("1019")
        assert all(each.add(str(number)) for number in range(1020, 1101))
        assert [n for n in range(1101) if str(n) in each] == list(range(900, 1101))
    assert all(ring.dump(page) == restored.dump(page) for page in range(5))


def test_finished_work_leaves_only_its_ids_behind():
    def stored_bytes(orders):
        events = [loaded(shop())]
        for name in map(str, range(orders)):
            events += [order(name), report(name, 10), status("idle"), closed(name)]
        books = ledger_after(*events).books
        rest = [part for part in books.changed if not part.startswith(("seen-", "closed."))]
        return sum(len(books.dump(part)) for part in rest)

    assert stored_bytes(1000) < stored_bytes(200) + 1000
