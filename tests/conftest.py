"""The --sample option, for runs that repeat the tests on another build or instruction set."""

from collections import Counter


def pytest_addoption(parser):
    parser.addoption(
        "--sample", type=int, default=1, help="run every test, but only each n-th of its cases"
    )


def pytest_collection_modifyitems(config, items):
    seen = Counter()
    kept, skipped = [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        (skipped if seen[test] % config.getoption("sample") else kept).append(item)
        seen[test] += 1
    config.hook.pytest_deselected(items=skipped)
    items[:] = kept
