"""The dashboard speaks the planner's words, never the command line's or the verifier's."""

import json
import os
import re
import subprocess
from dataclasses import replace

import deno
import pytest

from mmsp_core.folders import site_folder
from mmsp_core.model.clock import DAY, HOUR, MINUTE, duration_text
from mmsp_ui.navigation import PAGES
from mmsp_ui.state import Workspace
from tests.planning.week import small_plan
from tests.plants import schedule
from tests.ui.pages import open_page, planned, rerun, showing
from tests.ui.week import opened

CRYPTIC = re.compile(r"\bRule \d|(?<![\w-])--[a-z]|flow-time|caga-plus|\b(cpsat|milp|makespan)\b|\.\d{3} h")
_SHOWN_FIELDS = ("body", "title", "label", "help", "placeholder", "options", "captions")


def cryptic_words(app):
    fields = (getattr(getattr(node, "proto", None), name, "") for node in app.main for name in _SHOWN_FIELDS)
    text = " ".join(map(str, fields)).replace("\\", "").replace("\u2060", "")
    assert app.title[0].value in text
    return [text[max(0, found.start() - 40) : found.end() + 40] for found in CRYPTIC.finditer(text)]


@pytest.mark.parametrize("page", PAGES)
def test_no_page_says_a_rule_number_a_flag_or_a_command_line_name(page):
    assert cryptic_words(open_page(page, showing(planned("dated")))) == []


def test_broken_rules_are_told_without_their_numbers():
    broken = replace(small_plan(), schedule=schedule(("A", "Mix", "M1", 0, 2), ("B", "Mix", "M1", 1, 3)))
    pair = {"compare.mode": "Two plans", "compare.pair": {"Broken": broken, "Whole": small_plan()}}
    for tab in (opened("schedule", broken), opened("compare", **pair)):
        assert "on M1 at the same time" in tab.says("error") and cryptic_words(tab.app) == []
    assert cryptic_words(opened("replan", broken).app) == []


@pytest.mark.usefixtures("clicks_arrive")
def test_a_question_about_the_files_names_no_flag():
    app = open_page("data", Workspace())
    files = {"units.csv": b"Unit,Stage\nM,Mix\n", "orders.csv": b"Order,Due,M\nA,03/04/2027,2\n"}
    rerun(app.file_uploader[0].set_value([(name, rows, "text/csv") for name, rows in files.items()]))
    assert app.radio and cryptic_words(app) == []


def test_the_board_writes_durations_as_the_pages_do():
    times = [0, 1_500, 83_000, 299_600, 21 * MINUTE, 2.5 * HOUR, DAY - 10_000, 106.03 * HOUR, 1_200 * DAY]
    script = (site_folder() / "mmsp_ui/board/script/clock.js").read_text(encoding="utf-8")
    script += f"console.log(JSON.stringify({times}.map(durationText)));"
    command = [deno.find_deno_bin(), "run", "--no-config", "--ext=js", "-"]
    offline = {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
    printed = subprocess.check_output(command, input=script, text=True, env=offline)
    assert json.loads(printed) == [duration_text(time) for time in times]
