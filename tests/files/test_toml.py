import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx.errors import UsageError
from livefx.files.toml import parse_toml

VALID = (
    r'''
# it's “a” comment . . . . . . . . . [[[[[[[[[[
"a.b" . c = [1.5, -0.0, +3, 1e3, 1_000, 0x1F, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, inf,  # "
  1979-05-27T07:32:00.5Z, { 007 = 'x\n' }, true]
b = """one "“ .5
two\t\
  three"""""
c = "tab\t, “quote” \" \\"
d = ""
'''
    + "e = '''it's \" 50%\n'''\n[05]\n1.5 = ''"
)


def test_valid_toml_means_what_it_always_did():
    assert parse_toml(VALID) == tomllib.loads(VALID)


@given(st.lists(st.sampled_from([*"\"'“”\\.#=,[]{}05a \n", '"""', "'''", "\nb=", '"a"'])).map("".join))
def test_any_text_reads_as_tomllib_reads_it_or_is_mended_or_refused(rest):
    try:
        expected = tomllib.loads(f"a={rest}")
    except ValueError:
        expected = None
    try:
        found = parse_toml(f"a={rest}")
    except UsageError:
        found = None
    assert expected is None or found == expected


def test_the_limit_on_nesting_is_the_stated_one():
    assert parse_toml("a." * 7 + "a = " + "[" * 8 + "]" * 8)
    for text in ("a." * 8 + "a = 1", "a = " + "[" * 9 + "]" * 9):
        with pytest.raises(UsageError, match="more than 8 deep"):
            parse_toml(text)
