"""Every chapter lets a reader tell whether they have understood."""

import re
from pathlib import Path

import pytest

from book._ext.takeaway.blocks import VERDICTS
from book._ext.takeaway.pages import read_pages

ROOT = Path(__file__).parents[2]
PAGES = [page for page in read_pages(ROOT) if page.notebook]
CHAPTERS = [page for page in PAGES if page.chapter]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: Path(page.docname).name)


def is_fold(block, kind):
    return {"dropdown", kind} <= set(block.options.get("class", "").split())


def is_figure(block):
    return block.kind == "code-cell" and re.search(r"(?<![\w.])(figure|watch)\(", block.text)


@each(CHAPTERS)
def test_at_least_three_questions_whose_right_answer_moves_about(page):
    questions = [block for block in page.blocks if block.kind == "question"]
    assert len(questions) >= 3
    kinds = [[part.kind for part in q.children if part.kind in VERDICTS] for q in questions]
    assert len({options.index("right") for options in kinds}) > 1


@each(CHAPTERS)
def test_each_exercise_has_a_hint_and_then_its_solution(page):
    places = [k for k, block in enumerate(page.blocks) if block.kind == "exercise"]
    assert places
    for exercise, hint, solution in (page.blocks[k : k + 3] for k in places):
        assert is_fold(hint, "hint"), exercise.where
        assert (solution.kind, solution.title) == ("solution-start", exercise.options["label"])


@each(PAGES)
def test_each_prediction_has_folded_answers_after_its_figure(page):
    asked = [k for k, b in enumerate(page.blocks) if re.search(r"(?i)predict\s+first", b.text)]
    assert asked or not page.chapter
    for k in asked:
        figure = False
        for block in page.blocks[k + 1 :]:
            figure = figure or is_figure(block)
            if block.kind == "heading" or is_fold(block, "answers"):
                break
        assert figure and is_fold(block, "answers"), page.blocks[k].where


@each(CHAPTERS)
def test_what_to_remember_ends_with_further_reading(page):
    text = "\n\n".join(block.text for block in page.blocks if block.kind != "code-cell")
    section = re.search(r"^## What to remember\n(.*?)^## ", text, re.M | re.S)[1]
    last = section.strip().split("\n\n")[-1]
    assert last.startswith("**Further reading.**") and "{cite:" in last


@each(PAGES)
def test_each_figure_has_a_label_that_the_text_refers_to(page):
    text = (ROOT / f"{page.docname}.md").read_text("utf-8")
    mentioned = re.findall(r"\{numref\}`(?:[^`<]*<)?([\w-]+)>?`", text)
    for block in filter(is_figure, page.blocks):
        assert block.options.get("name") in mentioned, block.where
    assert not re.findall(r"(?i)figure\s+(?:below|above)", text)
