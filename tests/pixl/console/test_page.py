"""The page, in real Chromium."""

import re
import shutil

import pytest
from playwright.async_api import async_playwright, expect

from pixl import Away, Cancel, Improve, Quote, Response, Sandbox
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from tests.venue import PASSWORD, SYMBOL, lines, order, pixl, reason_for

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = "background-networking", "component-update", "sync", "quic"
MARKUP = "<img src=x onerror=alert(1)>"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed"),
]
expect.set_options(timeout=20_000)


@pytest.fixture
async def page(venue):
    """It must raise no error, break no policy and ask nothing of another address."""
    site, faults = f"http://{venue.addresses['console']}/", []
    async with async_playwright() as playwright:
        flags = [*(f"--disable-{name}" for name in QUIET), "--no-proxy-server"]
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = await browser.new_page(viewport={"width": 1600, "height": 900})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda one: one.url.startswith(site) or faults.append(one.url))
        page.on("console", lambda one: "Failed to load" in one.text or faults.append(one.text))
        await page.goto(site)
        yield page
        await browser.close()
    assert faults == []


async def log_in(page, user="OPS", password=PASSWORD):
    await page.get_by_label("Operator").fill(user)
    await page.get_by_label("Password").fill(password)
    await page.get_by_role("button", name="Log in").click()


async def test_an_auction_counts_down_and_is_drawn_and_text_stays_text(venue, page):
    await log_in(page)
    await expect(page.locator("#market")).to_have_text("Market open")
    broker, maker, other = [await venue.client(user) for user in ("BRKA", "MM1A", "MM2A")]
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    await maker.send(Quote(SYMBOL, 9600, 12, 10400, 34, "Q"))
    await broker.send(pixl(MARKUP))
    venue.clock.advance(250 * MILLISECOND)
    await maker.send(Response(MARKUP, 1, "sell", 10000, 30, "market_maker"))
    await other.send(Response("GONE", 1, "sell", 9900, 5, "market_maker"))
    await expect(page.locator("#running .left")).to_have_text(re.compile(r"0\.[0-7]\d s"))
    await page.locator("#running .row").click()
    await expect(page.locator("#outcome")).to_have_text("It is running.")

    venue.clock.advance(250 * MILLISECOND)
    await other.send(Cancel("GONE"))
    await other.send(order("C", "sell", 10, 10100))
    await broker.send(Improve("I", stop=10100))
    venue.clock.advance(500 * MILLISECOND)
    await expect(page.locator("#outcome")).to_contain_text("saved $230.00 against the 1.03 offer")
    await expect(page.locator("#fills tr")).to_have_text(
        [
            f"1.0030MM1 {MARKUP}market maker, pro rata",
            "1.0110MM2 Ccustomer, in time order",
            "1.0160BRK Iinitiator takes what is left",
        ]
    )
    await expect(page.locator("#auction-terms")).to_contain_text(f"customer order {MARKUP}")
    await expect(page.locator("#console img")).to_have_count(1)  # the logo
    await expect(page.locator("#picture .share text")).to_have_text(["MM1 30", "10", "BRK 60"])
    await expect(page.locator("#picture .rival.gone")).to_contain_text("MM2 response GONE")
    band = await page.locator("#picture .band").bounding_box()
    dot = await page.locator("#picture circle").first.bounding_box()
    assert (dot["x"] + dot["width"] / 2 - band["x"]) / band["width"] == pytest.approx(
        0.25, abs=0.01
    )
    await expect(page.locator("#health")).to_contain_text("Price improvement$230")
    await expect(page.locator("#book .level")).to_have_text(["120.96", "341.04"])
    await expect(page.locator("#logins tr").first).to_have_text("BRKABRKgateway")

    await broker.send(pixl("A2", "I2"))
    venue.clock.advance(SECOND)
    await expect(page.locator("#chart .bar")).to_have_count(2)
    await expect(page.locator("#auction-title")).to_contain_text("Auction 1: BRK buys 100")
    await page.get_by_role("button", name="Follow the latest").click()
    await expect(page.locator("#auction-title")).to_contain_text("Auction 2")
    await page.locator("#finished .row").last.click()
    await expect(page.locator("#auction-title")).to_contain_text("Auction 1")


async def test_logging_in_halting_resuming_and_losing_the_service(venue, page, log):
    await log_in(page, password="WRONG")
    await expect(page.locator("#login-error")).to_have_text("wrong user or password")
    await log_in(page, "BRKA")
    await expect(page.locator("#login-error")).to_contain_text("log in as an operator")
    await expect(page.locator("#console")).to_be_hidden()
    await log_in(page)

    async def press(button, answer, symbol="xyz"):
        await page.locator("#halt-symbol").fill(symbol)
        await page.get_by_role("button", name=button, exact=True).click()
        await page.get_by_role("button", name=answer).click()

    await press("Halt", "Cancel", SYMBOL)
    await press("Halt", "Confirm", MARKUP)
    await expect(page.locator("#result")).to_contain_text(f"{MARKUP.upper()}' is not listed")
    await press("Halt", "Confirm")
    await expect(page.locator("#alerts")).to_have_text("Halted: XYZ")
    assert await reason_for(await venue.client("BRKA"), order("B")) == "halted"
    await page.reload()
    await press("Resume", "Confirm")
    await expect(page.locator("#result")).to_contain_text("XYZ has resumed")
    await expect(page.locator("#alerts")).to_be_empty()
    assert [(line["symbol"], line["user"]) for line in lines(log, "halted")] == [("XYZ", "OPS")]
    assert lines(log, "enquiry") == [{"about": "console", "user": "OPS"}]

    await page.get_by_role("button", name="Log out").click()
    await expect(page.locator("#logins")).to_be_empty()
    await log_in(page)
    await expect(page.locator("#market")).to_have_text("Market open")
    await page.route("**/api/**", lambda route: route.abort())
    await expect(page.locator("#alerts")).to_contain_text("The service does not answer")


async def test_silent_faults_are_shown_and_a_series_is_typed_as_it_is_displayed(venue, page):
    await (await venue.client("MM1A")).send(Quote(SYMBOL, 9600, 12, 10400, 34))
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    venue.clock.skip_to(venue.clock.now() + 150 * SECOND)
    venue.clock.ahead_by = 3600 * SECOND
    venue.set_free_bytes(100_000_000)
    await log_in(page)
    await expect(page.locator("#alerts p")).to_have_text(
        [
            "The disk is running low: 100 MB are free",
            "The venue's time is 3,600 s ahead of the system's clock",
            "The source of away prices has been silent for 2 minutes",
        ]
    )
    await page.get_by_label("Series", exact=True).fill("XYZ 17Dec27 50C")
    await expect(page.locator("#book")).to_contain_text("0.96")


async def test_only_a_sandbox_shows_a_checklist_and_its_items_are_ticked_live(venue, page):
    await log_in(page)
    await expect(page.locator("#market")).to_have_text("Market open")
    await expect(page.locator("#checklist-panel")).to_be_hidden()
    async with Sandbox() as sandbox:
        own_page = await page.context.browser.new_page()
        await own_page.goto(f"http://{sandbox.console}/")
        await log_in(own_page, password=sandbox.password("OPS"))
        await expect(own_page.locator("#checklist-count")).to_have_text("0 of 17 done")
        async with sandbox.client("MM1A"):
            await expect(own_page.locator("#checklist .good")).to_have_text("✓Logged on")
        await own_page.close()
