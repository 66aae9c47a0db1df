from oracles.fuzzing import fuzz


def test_damaged_files_raise_nothing_but_our_own_errors():
    outcomes, failures = fuzz(2000, seed=1)
    assert not failures and min(outcomes["read"], outcomes["refused"]) > 100
