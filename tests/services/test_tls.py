"""The check of TLS files that compose makes before it starts."""

from datetime import datetime

import pytest
import trustme

from pilotfree.core._errors import InputError
from pilotfree.serving._tls import check_tls
from service_kit import tls_files


@pytest.fixture
def use(tmp_path, monkeypatch):
    def use(*names, **validity):
        files = tls_files(tmp_path, *names, **validity)
        for name, path in files.items():
            monkeypatch.setenv(f"PILOTFREE_{name}", str(path))
        return files

    return use


def test_good_files_pass_and_two_of_three_do_not(use, monkeypatch):
    use("world", "cpu")
    check_tls(["world", "cpu"])
    monkeypatch.delenv("PILOTFREE_TLS_CA")
    with pytest.raises(InputError, match="TLS needs all of"):
        check_tls(["world"])


def test_each_fault_is_named(use):
    def assert_refused(cause):
        with pytest.raises(InputError, match=cause):
            check_tls(["world", "cpu"])

    use("world")
    assert_refused("not valid for 'cpu'")
    use("world", "cpu", not_after=datetime(2020, 1, 1))
    assert_refused("expired")
    trustme.CA().cert_pem.write_to_path(use("world", "cpu")["TLS_CA"])
    assert_refused("does not vouch")
    trustme.CA().private_key_pem.write_to_path(use("world", "cpu")["TLS_KEY"])
    assert_refused("is not the key")
