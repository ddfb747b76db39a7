"""Alerts reach every destination, and no secret reaches a file."""

import json

import pytest
from helpers import LOG, PUMP, contents, run
from webhooks import webhook

from sojourn import UserError
from sojourn.addresses import masked, resolved, scrubbed

hook = pytest.fixture(webhook)


def test_an_alert_that_is_refused_holds_up_no_other_and_is_given_up(tmp_path, hook, capsys):
    hook.refused = {"risk_time_low"}
    for _ in range(4):
        run(tmp_path, hook.model("risk_time_below: 8, mean_life_below: 140"), operations=LOG)
    assert hook.kinds == ["mean_life_low"]
    assert capsys.readouterr().err.count("did not take the alert risk_time_low (status 400)") == 3


def test_alerts_name_their_project_and_go_through_apprise(tmp_path, hook, monkeypatch):
    monkeypatch.setenv("CHAT", f"json://{hook.host}/chat")
    run(tmp_path, hook.model("mean_life_below: 140, notify: ['${CHAT}']") + "name: North pier", operations=LOG)
    (_, posted), (path, chat) = hook.taken
    assert posted["text"].startswith("North pier: The mean life") and chat["message"] == posted["text"]
    assert (path, chat["title"]) == ("/chat", "North pier: mean life low")


@pytest.mark.parametrize("token", ["hunter2-token", "${TOKEN}"])
def test_no_token_is_stored_and_a_broken_model_still_alerts(tmp_path, hook, monkeypatch, capsys, token):
    monkeypatch.setenv("TOKEN", "hunter2-token")
    alerts = f"alerts:\n  webhook: http://{hook.host}/hooks/{token}\n  mean_life_below: 140\n"
    run(tmp_path, PUMP + alerts, operations=LOG)
    with pytest.raises(UserError) as refusal:
        run(tmp_path, PUMP + alerts + f"renewal: [http://{hook.host}/hooks/{token}")
    assert [path for path, _ in hook.taken] == ["/hooks/hunter2-token"] * 2
    stored = {path: data for path, data in contents(tmp_path).items() if path != tmp_path / "system.yaml"}
    assert not [path for path, data in stored.items() if b"hunter2" in data]
    assert "hunter2" not in str(refusal.value) + capsys.readouterr().err


def test_alerts_that_release_1_left_waiting_are_sent(tmp_path, hook):
    run(tmp_path, hook.model(), operations=LOG)
    alert = {"id": "1", "kind": "rate_rise", "subject": "", "text": "", "project": "", "time": ""}
    (tmp_path / "results/alerts.json").write_text(json.dumps({"webhook": "http://x/", "undelivered": [alert]}))
    run(tmp_path)
    assert hook.kinds == ["rate_rise"]


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        (
            "postgresql://ann:p@ss/w@db:5432/plant?sslmode=require",
            "postgresql://ann:***/***@db:5432/plant?sslmode=require",
        ),
        ("postgresql://ann:${PASSWORD}@db/plant?password=x1", "postgresql://ann:${PASSWORD}@db/plant?password=***"),
        ("s3://logs/2025/*.csv", "s3://logs/2025/*.csv"),
        ("slack://T0/B0/XYZ", "slack://***/***/***"),
        ("https://chat.example/hooks/abc?sig=def", "https://chat.example/***/***?sig=***"),
        ("mailto://ann:secret@example.org", "mailto://***:***@***"),
        ("${ALL}", "${ALL}"),
    ],
)
def test_addresses_are_masked(address, shown):
    assert masked(address) == shown


def test_a_password_may_hold_any_character_and_is_scrubbed_from_messages(monkeypatch):
    address = "postgresql://ann:${PASSWORD}@db/plant"
    monkeypatch.setenv("PASSWORD", "a@b/c d")
    assert resolved(address) == "postgresql://ann:a%40b%2Fc%20d@db/plant"
    assert scrubbed("ann gave a@b/c d or a%40b%2Fc%20d at db", address) == "ann gave *** or *** at db"
    monkeypatch.delenv("PASSWORD")
    with pytest.raises(UserError, match="PASSWORD is not set"):
        resolved(address)
