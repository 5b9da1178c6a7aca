def test_whole_suite_passes_on_one_board_that_plays_to_itself(green_report):
    assert green_report("--rig", "loopback", "--emulate").startswith("Rig       loopback, reading GP4")
