"""The saved map in a second browser. Firefox draws it, and its screenshot is read."""

import shutil
import subprocess

import pytest
from PIL import Image

from support.scenes import play
from tisb_host import demo
from tisb_host.scenario import load_scenario

PREFERENCES = """
user_pref("network.dns.disabled", true);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("ui.systemUsesDarkTheme", 1);
"""


@pytest.mark.long
def test_firefox_draws_the_demo_in_the_dark_at_the_time_that_its_address_gives(tmp_path):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        pytest.skip("Firefox (Debian: firefox-esr) is not installed")
    scenario, page, shot = load_scenario("demo"), tmp_path / "demo.html", tmp_path / "shot.png"
    demo.draw(scenario, play(scenario), page)
    (profile := tmp_path / "profile").mkdir()
    (profile / "user.js").write_text(PREFERENCES)
    flags = "--headless", "--no-remote", "--profile", profile, "--window-size=1200,720", "--screenshot", shot
    address = f"{page.as_uri()}#t=260&tab=traffic&pick=aircraft:own"
    subprocess.run([program, *flags, address], check=True, capture_output=True, timeout=600)
    picture = Image.open(shot).convert("RGB")
    assert picture.getpixel((5, 5)) == (0xD9, 0xA2, 0x1B)  # the banner for SERVICE ENDING
    colours = picture.crop((0, 120, 830, 640)).getcolors(10**6)
    assert max(colours)[1] == (0x0B, 0x10, 0x16)  # the dark paper
    assert (
        sum(count for count, (r, g, b) in colours if r > 230 and 150 < g < 175 and b < 120) > 1000
    )  # SVID 2
