"""The evidence for one value, as a ZIP file that can be read without the portal."""

import hashlib
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import IO, Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from indices.exports import export_files, inputs
from indices.ledger import chain, drafts
from indices.ledger.history import COLUMNS
from indices.ledger.rulebook import Rulebook
from indices.methodology import workings
from indices.models import Head, Version, needs_from
from indices.models.identity import Identity
from indices.oversight.evidence import workbook
from indices.oversight.evidence.dossier import Dossier
from indices.publishing import differences, wording
from indices.templatetags.figures import credit
from marketdata import vienna
from marketdata.storage import source_files

_LONGEST_NAME = 100
# A file's name in the pack, what it holds, and its bytes.
_Part = tuple[str, str, Iterable[bytes]]


def file_name(dossier: Dossier) -> str:
    suffix = "-public" if dossier.is_public else ""
    return export_files.file_name(f"{dossier.index.slug}-{dossier.period}-evidence{suffix}", "zip")


def write(dossier: Dossier, file: IO[bytes], now: datetime) -> None:
    """Source files pass through in blocks, since one may not fit in memory."""
    parts = list(_parts(dossier))
    contents = [(name, meaning) for name, meaning, _blocks in parts]
    contents.append(("SHA256SUMS", _("The SHA-256 of each file here.")))
    parts.insert(0, ("summary.html", "", [_summary(dossier, contents, now).encode()]))
    checksums = []
    with zipfile.ZipFile(file, "w") as pack:
        for name, _meaning, blocks in parts:
            digest = hashlib.sha256()
            with pack.open(_member(name, now), "w", force_zip64="/" in name) as member:
                for block in blocks:
                    digest.update(block)
                    member.write(block)
            checksums.append(f"{digest.hexdigest()}  {name}\n")
        pack.writestr(_member("SHA256SUMS", now), "".join(checksums))


def _member(name: str, now: datetime) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name, now.astimezone(vienna.ZONE).timetuple()[:6])
    member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return member


def _parts(dossier: Dossier) -> Iterator[_Part]:
    latest = dossier.latest
    meaning = _("Live formulas that give the latest version, in the cell named “value”.")
    yield "working.xlsx", meaning, [_workbook(dossier, latest)]
    for version in dossier.versions[:-1]:
        meaning = _("The same for version %(number)s.") % {"number": version.number}
        yield f"working-v{version.number}.xlsx", meaning, [_workbook(dossier, version)]
    yield "versions.csv", _("Every version, with its reason."), [_versions(dossier)]
    if len(dossier.versions) > 1:
        yield "changes.csv", _("What changed between the versions."), [_changes(dossier)]
    meaning = _("The ledger's entries. Each “hash” is the SHA-256 of the text in “hashed”.")
    yield "ledger.json", meaning, [_ledger(dossier)]
    if dossier.is_public:
        return
    for version in dossier.versions:
        if dossier.index.market and (rows := inputs.rows(version)):
            meaning = _("The prices or trades of version %(number)s, and which of them count.")
            table = export_files.table_csv([list(rows[0]), *(list(row.values()) for row in rows)])
            yield f"inputs-v{version.number}.csv", meaning % {"number": version.number}, [table]
    if dossier.imports:
        yield "imports.csv", _("Who delivered the inputs, and when."), [_imports(dossier)]
    paths: set[str] = set()
    for kept in dossier.source_files:
        assert kept.batch
        folder, name = f"sources/import-{kept.batch.revision}", _safe(kept.name)
        while f"{folder}/{name}".lower() in paths:
            name = f"{kept.pk}-{name}"
        paths.add(f"{folder}/{name}".lower())
        meaning = _("As it arrived with import %(import)s.") % {"import": f"#{kept.batch.revision}"}
        yield f"{folder}/{name}", meaning, source_files.content(kept)
    for document in dossier.documents:
        name = f"sources/factor-{document.pk}-{_safe(document.name)}"
        yield name, _("The publication behind the emission factor."), [bytes(document.content)]


def _safe(name: str) -> str:
    """A sender chose the name. It must not lead out of the folder, or be one that Windows bans."""
    return re.sub(r"[^\w.-]+", "_", name)[-_LONGEST_NAME:].strip(".") or "file"


def _workbook(dossier: Dossier, version: Version) -> bytes:
    notes = [settings.CEGH_SITE_URL + version.get_absolute_url()]
    if settings.CEGH_DEMO:
        notes.append(_("Demo: all figures on this site are made up."))
    if source := credit(dossier.index):
        notes.append(source)
    return workbook.write(version, dossier.inputs(version), notes)


def _versions(dossier: Dossier) -> bytes:
    people = [] if dossier.is_public else ["approved_by"]
    rows: list[list[Any]] = [[*COLUMNS, "methodology", "reason", "ledger_entry", *people]]
    period = dossier.period
    for step in dossier.steps:
        version = step.version
        row = [version.index, str(period), period.start, period.end, step.value]
        row += [dossier.index.unit, version.number, version.published_at, version.basis]
        row += [version.methodology, version.reason, version.sequence]
        rows.append(row if dossier.is_public else [*row, ", ".join(step.signed_by)])
    return export_files.table_csv(rows)


def _changes(dossier: Dossier) -> bytes:
    rows: list[list[Any]] = [["version", "difference", "change", "imports"]]
    for step in dossier.steps:
        for change in step.changes:
            revisions = " ".join(str(each.revision) for each in change.imports)
            rows.append([step.version.number, step.difference, change.text, revisions])
    return export_files.table_csv(rows)


def _imports(dossier: Dossier) -> bytes:
    rows: list[list[Any]] = [["import", "time", "origin", "user", "description", "reason"]]
    for each in dossier.imports:
        user = each.user.get_username() if each.user else ""
        rows.append(
            [each.revision, each.created_at, each.origin, user, each.description, each.reason]
        )
    return export_files.table_csv(rows)


def _ledger(dossier: Dossier) -> bytes:
    head = Head.current()
    versions = sorted([*dossier.copied, *dossier.versions], key=lambda each: each.sequence)
    entries = [
        {"sequence": each.sequence, "hash": each.hash, "hashed": chain.hashed_text(each)}
        for each in versions
    ]
    content = {"head": {"entries": head.sequence, "hash": head.hash}, "entries": entries}
    return json.dumps(content, indent=2).encode()


def _summary(dossier: Dossier, contents: list[tuple[str, str]], now: datetime) -> str:
    """The index's own template has the words for its method and its working."""
    index, version = dossier.index, dossier.latest
    rulebook = Rulebook(index, dossier.snapshot(version))
    parameters = drafts.recorded_parameters(version)
    context = {
        "layout": "evidence/summary.html",
        "dossier": dossier,
        "index": index,
        "period": dossier.period,
        "version": version,
        "working": version.working,
        "used": parameters,
        "parameters": parameters,
        "parameter_rows": differences.in_words(parameters),
        "methodology": rulebook.methodology(dossier.period),
        "schedule": rulebook.schedule(dossier.period),
        "lacks": wording.describe_needs(needs_from(workings.lacks(version.working))),
        "problems": dossier.problems,
        "contents": contents,
        "identity": Identity.current(),
        "site_url": settings.CEGH_SITE_URL,
        "is_demo": settings.CEGH_DEMO,
        "made_at": now,
    }
    return render_to_string(index.template_name, context)
