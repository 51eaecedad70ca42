from deffcube.synthetic.validation import markdown, validate


def test_on_a_few_hundred_samples_the_variances_and_intervals_are_true():
    """Wider bounds than in `make validate`, since 300 samples leave the true variance itself uncertain by 8%."""
    checks = validate(samples=300)
    bounds = {"estimate's interval": (0.92, 0.98), "Deff3's interval": (0.88, 1), "plan": (0.88, 1.12)}
    assert len(checks) == 12
    for check in checks:
        low, high = next((pair for word, pair in bounds.items() if word in check.quantity), (0.8, 1.2))
        assert low <= check.measured <= high, markdown(checks)
