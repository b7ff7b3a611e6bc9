from tests.pages import seeing


def assert_accessible(page):
    """In the dark and in the light."""
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        seeing.assert_accessible(page)
