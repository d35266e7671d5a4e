import subprocess
import sys

import pytest

from examples.flowgraphs import PATIENCE_S, ROOT, environment


@pytest.mark.parametrize(
    "scene",
    [
        "a_link_is_drawn",
        "points_fall_in_their_sizes_square_the_right_way_up",
        "a_diagnosis_is_shown_while_it_lasts",
        "a_diagnosis_leaves_the_axes_in_the_window",
        "a_dead_link_does_not_look_well",
        "extreme_messages_are_drawn",
        "a_frozen_window_holds_up_no_message",
        "slow_drawing_is_done_less_often",
        "the_widget_outlives_its_block_and_the_block_its_widget",
    ],
)
def test_that(scene, tmp_path):
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-m", "dashboard.scenes", scene],
        cwd=ROOT / "tests",
        env=environment(tmp_path) | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr  # pyqtgraph prints what goes wrong while it paints
