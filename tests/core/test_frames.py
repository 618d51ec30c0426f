import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegrig.core.frames import FrameSchedule


@given(st.floats(0, 0.09), st.sampled_from([60, 144]))
def test_polls_are_put_off_briefly_and_never_fall_on_a_refresh(after, rate):
    frames = FrameSchedule()
    frames.flipped(1 / rate, 100.0)
    wake = frames.wake_time(100 + after)
    assert 0 <= wake - (100 + after) < 0.56 / rate
    assert 0.199 < (wake - 100) * rate % 1 < 0.651


def test_without_a_running_display_nothing_is_put_off():
    frames = FrameSchedule()
    assert frames.wake_time(5.0) == 5.0
    frames.flipped(1 / 60, 5.0)
    assert frames.wake_time(6.0) == pytest.approx(6.0)
