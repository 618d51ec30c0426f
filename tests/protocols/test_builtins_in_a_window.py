"""Each built-in's short form in a real window, answered with real keys and a real mouse."""

import hashlib
import json

import numpy as np
import pytest
from PIL import Image

from eegrig.protocols.cad.model import Model
from support import window
from support.window import CONTINUE, DONE, RIGHT, in_model, on_pad, settle
from support.xvfb import window_run


def stimuli(lab, run):
    events = lab.view(run).events
    return [
        (e.label, e.trial, e.data["step"], e.data["stimulus"], e.data["trigger"])
        for e in events
        if e.kind == "stimulus"
    ]


@pytest.fixture
def perform(server, lab, tmp_path):
    """Run a protocol, with ``answer(step)`` called at each onset; return the run's id."""

    def run(name, answer=lambda step: None, **parameters):
        protocol = {"use": name, "parameters": {"short": True, **parameters}}
        session = window.window_session(tmp_path, protocol)
        plan = lab.plan(session)
        with window_run(server, lab.path, session, "--participant", "P1") as running:
            for event in running.steps():
                step = plan.steps[event["data"]["step"] - 1]
                if step.stimulus.plugin == "instructions" and step.duration is None:
                    server.key("space")
                else:
                    answer(step)
            result = running.result()
        assert result["status"] == "completed", running.stderr
        twin = {"protocol": protocol, "source": window.SOURCE, "display": "headless", "seed": 3}
        scripted = lab.run(twin, "P1", speed="max")
        assert stimuli(lab, result["run"]) == stimuli(lab, scripted.run)
        assert len(stimuli(lab, scripted.run)) == sum(step.marks for step in plan.steps) > 3
        return result["run"]

    return run


def rows(lab, table, run, kind):
    sql = f"select * from {table} where run_id = :run and kind = :kind order by number"
    frame = lab.query(sql, run=run, kind=kind)
    frame["data"] = frame["data"].map(json.loads)
    return frame


def test_objects(perform, server, lab, tmp_path):
    folder = window.object_pictures(tmp_path / "pictures", 8, size=(600, 800), suffix=".jpg")

    def answer(step):
        # Right on every trial but the third.
        if step.stimulus.keys and (step.stimulus.correct != "none") != (step.trial.number == 3):
            settle()
            server.click()

    brisk = dict.fromkeys(("image_time", "cue_time", "cue_gap", "break_time"), 0.2)
    run = perform("objects", answer, pictures=str(folder), response_time=1.3, **brisk)
    trials = lab.trials(run)
    assert trials["correct"].tolist() == [number != 3 for number in range(1, 13)]
    clicked = (trials["target"] == "yes") != (trials["trial"] == 3)
    assert 0 < clicked.sum() < 12
    assert (trials["response"].eq("mouse_left") == clicked).all()
    assert trials["rt"].dropna().between(0.1, 1.3).all()
    stored = lab.query("select stimulus, stimulus_hash from trial where run_id = :run", run=run)
    for name, digest in stored.to_numpy():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest


def test_motor_imagery(perform, server, lab):
    seen = {}

    def answer(step):
        if step.stimulus.plugin == "target":
            orange = (np.asarray(server.screenshot()) == (230, 159, 0)).all(axis=2)
            if orange.any():
                row, column = np.argwhere(orange).mean(axis=0) - (359.5, 639.5)
                sides = {"left": -column, "right": column, "top": -row, "bottom": row}
                seen[step.trial.number] = max(sides, key=sides.get)

    trials = lab.trials(
        perform("motor_imagery", answer, rest_time=0.1, baseline_time=0.2)
    ).set_index("trial")
    assert trials.groupby(["mode", "movement"]).size().tolist() == [1] * 8
    assert len(seen) >= 6
    assert seen == trials["side"][list(seen)].to_dict()


def test_painting(perform, lab, tmp_path):
    window.make_pictures(tmp_path / "art", 4)
    times = {"rest_time": 0.2, "read_time": 0.2, "look_time": 1, "imagine_time": 1}
    run = perform("painting", pictures=str(tmp_path / "art"), **times)
    assert lab.trials(run)["stimulus"].tolist() == ["1.png", "2.png"]
    recording = lab.recording(run)
    cycle = ["rest", "read", "look", "rest", "read", "imagine"]
    assert [event.label for event in recording.events] == cycle * 2
    looks = [(e.stop - e.sample) / 128 for e in recording.events if e.label in ("look", "imagine")]
    assert np.median(looks) == pytest.approx(1, abs=0.1)
    assert rows(lab, "outcome", run, "continue")["response"].tolist() == ["space"] * 3


def test_design_sketch(perform, server, lab):
    line, other = [(-0.5, 0.25), (0.0, 0.25), (0.5, 0.25)], [(-0.5, -0.25), (0.5, -0.25)]

    def answer(step):
        first = step.trial and step.trial.number == 1
        settle()
        if step.label == "sketch":
            server.drag(*(on_pad(*point) for point in other))
            if first:
                server.click(RIGHT, -0.115)  # Clear
                server.click(RIGHT + 0.047, 0.135)  # blue
                server.drag(*(on_pad(*point) for point in line), pause=0.1)
                server.click(RIGHT, 0.25)  # Eraser
                server.drag(on_pad(0, 0.4), on_pad(0, 0.1))
            server.click(*DONE)
        elif step.label == "rate_sketch":
            server.click(*CONTINUE)  # With no answer yet, this does nothing.
            server.click(-0.28 if first else 0.42, 0)
            server.click(*CONTINUE)
        elif step.label == "choose":
            server.click(0.3, -0.1) if first else server.key("1")
        elif step.label == "rate_choice":
            server.key("3", *([] if first else ["Right"]), "Return")

    run = perform("design_sketch", answer)
    trials = lab.trials(run)
    assert trials["response"].tolist() == [trials["design_b"][0], trials["design_a"][1]]
    ratings = rows(lab, "outcome", run, "rating")
    assert ratings["rating"].tolist() == [2, 3, 7, 4]
    assert ratings["name"].tolist() == ["sketch_hardness", "choice_hardness"] * 2
    actions = rows(lab, "event", run, "action")
    assert actions["label"].tolist() == ["stroke", "clear", "stroke", "erase", "stroke"]
    sketches = rows(lab, "outcome", run, "sketch")
    step = sketches["event_number"][0]
    assert actions["data"][1] == {"step": step}
    blue = actions["data"][2]
    points = np.array(blue.pop("points"))
    assert blue == {"step": step, "width": 0.006, "colour": "#0072b2"}
    np.testing.assert_allclose(points[:, :2], line, atol=0.004)
    assert points[0, 2] == 0 < points[1, 2] < points[2, 2]
    assert actions["data"][3]["colour"] == "#ffffff"
    with Image.open(lab.view(run).folder / sketches["data"][0]["file"]) as picture:
        inked, erased, cleared = map(picture.getpixel, [(400, 200), (640, 200), (400, 600)])
    assert (inked, erased, cleared) == ((0, 0x72, 0xB2), (255, 255, 255), (255, 255, 255))
    report = lab.report(run).read_text(encoding="utf-8")
    assert "Trial 1, sketch: 2 strokes" in report
    assert "Actual minus planned onset" in report
    assert "a section is missing" not in report


def test_cad(perform, server, lab):
    def answer(step):
        settle()
        if step.label == "tutorial":
            server.click(*window.tool(1))
            server.click(*window.tool(2))
            server.click(*window.tool(3))
            server.drag((0.4, 0.3), (0.3, 0.25))
            server.click(button=4)
        elif step.label == "drawing":
            window.build_table(server)
        elif step.label == "manipulation":
            server.click(*in_model((0, 0, 1)))
            server.click(*window.colour(2))
            server.click(*window.material(1))
            server.click(*in_model((0.3, -0.3, 0.1)))
            server.click(*window.material(2))
        elif step.stimulus.plugin == "questionnaire":
            server.key("2", "Return", "5", "Return", "1", "Return", "7", "Return")
            server.xdotool("type", "Fine, thanksx")
            server.key("BackSpace", "Return")
        if step.stimulus.plugin == "cad":
            server.click(*DONE)

    run = perform("cad", answer)
    actions, models = rows(lab, "event", run, "action"), rows(lab, "outcome", run, "model")
    in_step = actions["data"].map(lambda data: data["step"])
    tutorial, drawing, painting = (actions[in_step == step] for step in models["event_number"])
    assert tutorial["label"].tolist() == ["add", "delete", "undo", "orbit", "zoom"]
    assert tutorial["data"].iloc[3]["azimuth"] == pytest.approx(52, abs=0.5)
    assert drawing["label"].value_counts().to_dict() == {"resize": 7, "move": 4, "add": 3}
    assert painting["label"].tolist() == ["select", "colour", "material", "select", "material"]
    file = lab.view(run).folder / models["data"][2]["file"]
    table = json.loads(file.read_text(encoding="utf-8"))["parts"]
    assert [list(part.values())[1:] for part in table] == [
        ["box", [0, 0, 0], [0.8, 0.8, 0.1], "#c8ccd2", "metal"],
        ["cylinder", [0, 0, 0.1], [0.2, 0.2, 0.8], "#c8ccd2", "plastic"],
        ["cylinder", [0, 0, 0.9], [1.6, 1.6, 0.1], "#b07a45", "wood"],
    ]
    replayed = Model()
    for action in [*drawing.itertuples(), *painting.itertuples()]:
        replayed.apply(action.label, action.data)
    assert replayed.parts == Model(table).parts
    assert rows(lab, "outcome", run, "rating")["rating"].tolist() == [5, 1, 7]
    assert rows(lab, "outcome", run, "answer")["response"].tolist() == [
        "A few times",
        "Fine, thanks",
    ]
    assert "Trial 2, manipulation: 3 parts" in lab.report(run).read_text(encoding="utf-8")
