def test_whole_suite_passes_through_the_signal_model_by_default(green_report, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--no-such-option")  # the user's own pytest settings are left out
    assert green_report().startswith("Rig       emulated, reading GP19")
