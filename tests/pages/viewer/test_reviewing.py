"""A review lands once, on the alert that is on the screen, and nothing typed is lost."""

import shutil

from playwright.sync_api import expect

from edgeeeg.formats.reviews import Review, read_drafts, read_reviews, write_reviews
from edgeeeg.pages.reviewed import LoggedAlert, attach_reviews, gravest
from tests.pages.seeing import settled

expect.set_options(timeout=60_000)


def decided(folder):
    return [(review.alert_id, review.decision, review.note) for review in read_reviews(folder)]


def said(page, words):
    expect(page.locator("#saved")).to_contain_text(words)


def test_a_decision_goes_to_the_alert_on_the_screen_once(browse, serve, folder):
    page = settled(browse(serve("view", folder)))
    page.select_option("#seconds", "2")
    page.keyboard.press("Home")
    page.keyboard.press("r")
    said(page, "No alert is on the screen")
    assert not settled(page).locator("#rejected").is_visible()

    page.keyboard.press("End")
    assert settled(page).inner_text("#alert-count").startswith("2 of 2")
    page.keyboard.press("r")
    said(page, "alert 2 is rejected")
    page.keyboard.press("t")
    page.keyboard.type("chewing")
    page.keyboard.press("Escape")
    said(page, "the note on alert 2")
    assert decided(folder) == [(2, "rejected", "chewing")]

    page.keyboard.press("p")
    settled(page).dblclick("#confirmed")
    said(page, "alert 1 is confirmed")
    page.keyboard.press("n")
    settled(page).dblclick("#undo")
    said(page, "Alert 2 is undecided again")
    assert decided(folder) == [(1, "confirmed", "")]
    assert settled(page).input_value("#note") == "chewing"


def test_a_note_outlasts_a_step_a_reload_a_second_tab_and_a_restart(browse, serve, folder):
    server = serve("view", folder)
    page = settled(browse(server))
    for key in ("t", *"fell", "Escape", "n", "p"):
        settled(page).keyboard.press(key)
    assert settled(page).input_value("#note") == "fell"
    page.locator("#note").press("End")
    page.keyboard.press("!")
    page.reload()
    expect(page.locator("#note")).to_have_value("fell!")
    expect(browse(server).locator("#note")).to_have_value("fell!")
    server.stop()
    page = settled(browse(serve("view", folder)))
    page.click("#confirmed")
    said(page, "confirmed")
    assert (decided(folder), read_drafts(folder)) == ([(1, "confirmed", "fell!")], {})


def test_a_tab_that_is_behind_is_told_and_erases_nothing(browse, serve, folder):
    server = serve("view", folder)
    first = settled(browse(server))
    second = settled(browse(server))
    second.evaluate("Object.defineProperty(document, 'hidden', {value: true})")  # it asks no more
    first.fill("#note", "evolves")
    first.click("#confirmed")
    said(first, "alert 1 is confirmed")
    second.click("#confirmed")
    said(second, "NOT saved. Alert 1 was changed in another tab")
    assert decided(folder) == [(1, "confirmed", "evolves")]
    assert settled(second).input_value("#note") == "evolves"
    second.click("#rejected")
    said(first, "It is now rejected")
    assert decided(folder) == [(1, "rejected", "evolves")]


def test_a_review_of_the_recording_is_removed_from_its_results(browse, serve, folder):
    missed = [Review(decision="missed", t=t, end_t=t + 1, note=f"at {t}") for t in (1, 3)]
    write_reviews(folder / "eeg.bdf", missed)
    page = settled(browse(serve("view", folder)))
    page.get_by_text("Remove", exact=True).first.dblclick(delay=60)
    said(page, "Removed.")
    expect(page.locator("#missed-list li")).to_have_count(1)
    assert read_reviews(folder / "eeg.bdf") == missed[1:]
    page.click("#put-back")
    expect(page.locator("#missed-list li")).to_have_count(2)


def test_the_address_holds_the_place_and_the_settings(browse, serve, seizure, tmp_path):
    page = settled(browse(serve("view", shutil.copytree(seizure, tmp_path / "copy"))))

    def shown():
        choices = [choice.input_value() for choice in settled(page).locator("select").all()]
        return choices, page.inner_text("#paper"), page.inner_text("#when")

    at_first = shown()
    for key in ("PageDown", "PageDown", "m", "ArrowUp", "-", "l", "u", "."):
        page.keyboard.press(key)
    page.click("#channel-count")
    page.locator("#channel-list input").first.uncheck()
    page.wait_for_url("**hide=*")
    before = shown()
    page.reload()
    assert shown() == before != at_first


def test_a_review_follows_its_alert_into_another_analysis():
    alerts = [
        LoggedAlert(t=10.4, id=1, type="rhythmic", onset_t=5, end_s=30),
        LoggedAlert(t=50, id=2, type="slowing", end_s=60),
        LoggedAlert(t=70, id=3, type="spikes", end_s=71),
    ]
    moved = Review(decision="rejected", t=6, end_t=28, alert_t=9, alert_id=4, type="rhythmic")
    gone = Review(decision="confirmed", t=35, end_t=40, alert_t=36, alert_id=5, type="spikes")
    assert gravest(alerts, 99) is alerts[0]
    assert attach_reviews(alerts, [moved, gone], 99) == [gone]
    assert [alert.review for alert in alerts] == [moved, None, None]
    assert gravest(alerts, 99) is alerts[2]
