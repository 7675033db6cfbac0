from itpp_ros.simulation.pacing import PATIENCE_SECONDS, Pacing


def test_time_runs_up_to_the_step_at_which_a_sender_is_due_and_waits_there():
    pacing = Pacing()
    pacing.expect("a", 5)
    assert pacing.may_leave(4, 0)
    assert not pacing.may_leave(5, PATIENCE_SECONDS / 2)
    pacing.expect("a", 6)
    assert pacing.may_leave(5, 0)


def test_an_excused_sender_is_not_awaited():
    pacing = Pacing()
    pacing.expect("a", 5)
    pacing.excuse("a")
    assert pacing.may_leave(5, 0)


def test_a_dead_sender_is_awaited_once_and_the_others_still_are():
    pacing = Pacing()
    pacing.expect("dead", 5)
    pacing.expect("alive", 7)
    assert pacing.may_leave(5, 2 * PATIENCE_SECONDS)
    assert pacing.may_leave(6, 0)
    assert not pacing.may_leave(7, 0)
