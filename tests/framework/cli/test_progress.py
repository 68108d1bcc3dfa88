from clustermi_framework._cli import progress
from clustermi_framework._execution import runner
from clustermi_framework._jobs.context import Context, workplace
from running import wait_until


def test_a_log_gets_a_line_now_and_then_also_while_no_step_is_done(monkeypatch):
    lines = []
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(progress, "tell", lines.append)
    with progress.progress_bar(quiet=False) as update:
        update("Imputing", 0, 8)
        wait_until(lambda: sum("Imputing" in line and "0/8" in line for line in lines) > 1, 30)


def test_the_time_left_follows_the_pace_of_the_steps_that_were_not_resumed(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    stage = progress._Stage()
    stage.update("Resampling", 0, 100)
    stage.update("Resampling", 50, 100)
    assert "left" not in stage.line()
    now[0] = 60.0
    stage.update("Resampling", 60, 100)
    assert stage.line().endswith("60/100, about 4 min left in this stage")


def test_a_job_of_many_parts_says_how_long_is_left_in_all(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(runner.time, "monotonic", lambda: now[0])
    job = runner.Runner()
    begin = job.headings(4)
    begin("wine")
    now[0] = 20.0
    begin("votes")
    assert job._prefix == "2/4 votes (about 60 s left in all): "


def test_a_stage_that_has_ended_does_not_pass_for_the_end_of_the_job():
    stage = progress._Stage()
    stage.update("Imputing", 8, 8)
    assert stage.line() == "Imputing, done"
    stage.update("Drawing the report", 0, 0)
    assert stage.line() == "Drawing the report"


def test_writing_and_drawing_are_named_as_they_begin(tmp_path):
    events = []
    context = Context(tmp_path / "out", progress=lambda title, done, total: events.append(title))
    with workplace(context, []) as place:
        place.publish(lambda folder: events.append("write"), lambda folder: events.append("draw"))
    assert events == ["Writing the results", "write", "Drawing the report", "draw"]
