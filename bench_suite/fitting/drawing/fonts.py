"""Fonts for names in any script. Matplotlib's own font lacks Chinese, Thai and Devanagari, among others."""

from contextlib import suppress

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_DEFAULT = "DejaVu Sans"
_PLACEHOLDERS = "Last Resort"  # this font claims every character, and draws a box for each


def _covered(path: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # the font has been removed since Matplotlib listed it
        font = FT2Font(path)
        return {character for character in characters if font.get_char_index(ord(character))}
    return set()


def fonts_for(names: list[str]) -> tuple[list[str], str]:
    """Installed fonts that together can write the names, and the characters that none of them has."""
    families, lacking = (
        [_DEFAULT],
        {character for name in names for character in name if not character.isascii()},
    )
    installed = [
        entry
        for entry in font_manager.fontManager.ttflist
        if (entry.style, entry.weight) == ("normal", 400) and not entry.name.startswith(_PLACEHOLDERS)
    ]
    installed.sort(key=lambda entry: (entry.name != _DEFAULT, "Sans" not in entry.name, entry.name))
    for entry in installed:
        if lacking and (covered := _covered(entry.fname, lacking)):
            families.append(entry.name)
            lacking -= covered
    return list(dict.fromkeys(families)), "".join(sorted(lacking))
