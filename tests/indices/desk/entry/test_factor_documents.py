from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from indices.models.documents import FactorDocument
from marketdata.models import EmissionFactor
from tests.market import FACTOR

ADD = "marketdata/emissionfactor/add/"
FIGURES = {"published_on": "2025-12-15", "net_to_gross": "0.902", "source": "Zollamt"}


def test_a_document_follows_a_correction_and_goes_with_a_void(portal, desk):
    portal.load(FACTOR)
    first = EmissionFactor.objects.get()
    file = SimpleUploadedFile("notice.pdf", b"%PDF")
    desk.client.post(f"/admin/factors/{first.pk}/", {"document": file})
    address = FactorDocument.objects.get().get_absolute_url()

    def is_public():
        is_served = Client().get(address).status_code == 200
        assert (address in Client().get("/emission-factors/").text) == is_served
        return is_served

    preview = desk.save(ADD, t_co2_per_tj="55.7", **FIGURES)
    assert "The corrected factor keeps the document “notice.pdf”" in preview
    second = EmissionFactor.objects.latest("pk")
    assert address in desk.client.get(f"/admin/factors/{second.pk}/").text

    assert "notice.pdf" not in desk.save(f"marketdata/emissionfactor/{first.pk}/void/")
    assert is_public()
    preview = desk.save(f"marketdata/import/{second.batch_id}/withdraw/")
    assert "The document “notice.pdf” would no longer be public." in preview
    assert not is_public()
    # The same date, entered afresh, corrects nothing.
    desk.save(ADD, t_co2_per_tj="55.8", **FIGURES)
    assert not is_public()
