"""The dashboard's side: which services it may ask, and where replies go."""

import time

import pytest

from mixfad import InputError, read_catalogue
from mixfad.archives.services import KNOWN, find_service
from mixfad.processes.enquiries import Enquiries
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace


def wait_until(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_setting_names_the_services(monkeypatch):
    def names(text):
        monkeypatch.setenv("MIXFAD_ARCHIVES", text)
        return [service.name for service in Settings.read().services]

    assert names("") == list(KNOWN)
    assert names("None") == []
    assert names("Gaia, lab=http://127.0.0.1:1/TAP") == ["gaia", "lab"]
    assert Settings.read().services[1].address == "http://127.0.0.1:1/TAP"
    with pytest.raises(InputError, match=r"MIXFAD_ARCHIVES.*no archive called 'nasa'"):
        names("gaia,nasa")


def test_no_other_service_is_asked(tmp_path, mock):
    allowed, other = mock(lambda r: r.reply(500)), mock(lambda r: r.reply(500))
    enquiries = Enquiries(Workspace(tmp_path), [find_service(f"lab={allowed.address}")])
    for name in (other.address, f"lab={other.address}", None):
        with pytest.raises(InputError, match="MIXFAD_ARCHIVES"):
            enquiries.start("ann", name, "search", "stars")
    assert not other.requests


def test_a_reply_is_its_users_upload_and_counts_against_the_quota(tmp_path, tap):
    workspace = Workspace(tmp_path)
    enquiries = Enquiries(workspace, [find_service(f"lab={tap}")])
    enquiry = enquiries.start("ann", "lab", "table", "sky.bursts")
    wait_until(lambda: enquiries.get(enquiry.id, "ann").outcome)
    [upload] = workspace.uploads.of("ann")
    assert (upload.id, upload.name) == (enquiry.outcome["upload"], "sky.bursts.vot")
    assert read_catalogue(workspace.source(upload.id)).origin["query"] == "SELECT * FROM sky.bursts"
    with pytest.raises(InputError, match="no longer knows"):
        enquiries.get(enquiry.id, "bob")
    workspace.quota.limit = upload.size
    with pytest.raises(InputError, match="no room"):
        enquiries.start("ann", "lab", "table", "sky.bursts")
