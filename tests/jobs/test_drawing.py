import pytest

from livefx.jobs.drawing import font_for, printable, wrapped


@pytest.mark.parametrize("text", ["Café", "Cafe\u0301", "Łódź…", "Закат", "Ελλάδα"])
def test_accents_and_other_alphabets_keep_the_typeface(text):
    assert font_for(text, 15) is font_for("Cafe", 15)


def test_an_accent_is_joined_to_its_letter():
    assert printable("Cafe\u0301") == "Café"


def test_a_script_that_the_typeface_lacks_gets_a_system_font(monkeypatch):
    monkeypatch.setattr("livefx.jobs.drawing._fallback_font", lambda size: "system font")
    assert font_for("夕焼け", 15) == "system font"


def test_a_path_is_broken_only_if_no_line_can_hold_it():
    path = "/home/ann/Videos/livefx-1.mp4"
    width = font_for(path, 14).getlength(path) + 1
    assert wrapped(f"Saved {path}", 14, width) == ["Saved", path]
    first, *rest = wrapped(f"Saved {path}", 14, width - 20)
    assert first.startswith("Saved /home") and first + "".join(rest) == f"Saved {path}"
