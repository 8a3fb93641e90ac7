"""What must not drift apart: code and docs, code and translations."""

import argparse
import ast
import gettext
import io
import re

import pytest
from babel.messages import extract, pofile
from django.core.management import get_commands, load_command_class
from django.utils.translation.template import templatize

from indices.methodology import INDICES
from tests.services import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
MANUAL = "\n".join(page.read_text() for page in PAGES)
PACKAGES = "cegh_portal", "indices", "marketdata"
CATALOGUE = ROOT / "locale/de_AT/LC_MESSAGES/django.po"


def test_every_setting_is_documented():
    source = (ROOT / "cegh_portal/settings.py").read_text()
    names = set(re.findall(r'(?:switch|count|env\.\w+)\("([A-Z_0-9]+)"', source))
    assert len(names) > 30
    assert {name for name in names if f"`{name}`" not in MANUAL} == set()


@pytest.mark.parametrize("name", [name for name, app in get_commands().items() if app in PACKAGES])
def test_every_command_is_documented_with_its_options(name):
    parser = argparse.ArgumentParser(add_help=False)
    load_command_class(get_commands()[name], name).add_arguments(parser)
    (usage,) = re.findall(rf"^\| `{name}\b[^`]*`", MANUAL, re.MULTILINE)
    assert set(re.findall(r"--[\w-]+", usage)) == set(
        re.findall(r"--[\w-]+", parser.format_usage())
    )


def test_every_index_is_documented():
    methodology = (ROOT / "docs/methodology.md").read_text()
    assert [slug for slug in INDICES if f"`{slug}`" not in methodology] == []


def test_links_in_the_docs_lead_to_files():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_every_message_is_translated_and_compiled():
    sources = [path.read_text() for name in PACKAGES for path in (ROOT / name).rglob("*.py")]
    for path in (ROOT / "templates").rglob("*.html"):
        sources += [re.sub(r"(?m)^\s+", "", templatize(path.read_text()))]
    keywords = extract.DEFAULT_KEYWORDS | {"gettext_lazy": None, "gettext_noop": None}
    keywords["pgettext_lazy"] = keywords["pgettext"]
    used = {
        message if isinstance(message, str) else message[0]
        for source in sources
        for _line, message, *_ in extract.extract("python", io.BytesIO(source.encode()), keywords)
    }
    with CATALOGUE.open("rb") as po, CATALOGUE.with_suffix(".mo").open("rb") as mo:
        messages, compiled = list(pofile.read_po(po))[1:], gettext.GNUTranslations(mo)
    assert used == {each.id[0] if each.pluralizable else each.id for each in messages}
    for each in messages:
        if each.pluralizable:
            assert tuple(compiled.ngettext(*each.id, count) for count in (1, 2)) == each.string
        elif each.context:
            assert compiled.pgettext(each.context, each.id) == each.string
        else:
            assert compiled.gettext(each.id) == each.string


def test_each_package_can_be_read_at_a_glance():
    for name in PACKAGES:
        for init in (ROOT / name).rglob("__init__.py"):
            folder = init.parent
            modules = [each for each in folder.glob("*.py") if each != init]
            if folder.name != "migrations":
                assert len(modules) <= 16, folder
            if folder.name not in ("migrations", "commands", "en", "de_AT"):
                assert ast.get_docstring(ast.parse(init.read_text())), folder
