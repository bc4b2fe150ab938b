"""The Caddyfile, run by Caddy in front of `shelfrank serve`. Nothing leaves loopback."""

import re
import ssl
import subprocess
from contextlib import closing
from functools import partial

import httpx
import pytest

from tests.deploy.machine import Machine, block_with
from tests.programs import CADDY
from tests.servers import ADMIN_KEY, Server, bearer, eventually, free_port
from tests.shop import ok, stock

pytestmark = pytest.mark.third_party

SHOP = "https://shop.example"
# Its own certificates, which the system is not told to trust, and no port but the site's.
LOCAL_OPTIONS = """{
	local_certs
	skip_install_trust
	ocsp_stapling off
	auto_https disable_redirects
	default_bind 127.0.0.1
"""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    CADDY.require()
    server = Server(tmp_path_factory.mktemp("service"), public_rank_per_second=0.001).start()
    with closing(server.client):
        yield server
    server.stop()


@pytest.fixture(scope="module")
def connect(service, tmp_path_factory):
    """connect(source): a client at that loopback address, which checks Caddy's certificate."""
    machine, site = Machine(tmp_path_factory.mktemp("machine")), f"localhost:{free_port()}"
    (machine.checkout / ".env").write_text(f"SHELFRANK_DOMAIN={site}\n")
    file = machine.folder / "etc/caddy/Caddyfile"
    file.parent.mkdir(parents=True)
    machine.run(re.search(r"sed .*", block_with("/etc/caddy/Caddyfile"))[0])
    assert file.read_text().startswith("{\n")
    file.write_text(file.read_text().replace("{\n", LOCAL_OPTIONS, 1))
    home, log = machine.folder / "home", machine.folder / "caddy.log"
    root = home / ".local/share/caddy/pki/authorities/local/root.crt"

    def connect(source="127.0.0.1"):
        trusted = ssl.create_default_context(cafile=root)
        transport = httpx.HTTPTransport(verify=trusted, local_address=source)
        return httpx.Client(base_url=f"https://{site}", transport=transport, timeout=300)

    def answers():
        assert caddy.poll() is None, log.read_text()
        try:
            with connect() as client:
                return client.get("/readyz").is_success
        except (OSError, httpx.TransportError):
            return False

    with log.open("w") as output:
        caddy = subprocess.Popen(
            [CADDY.require(), "run", "--config", file],
            env={"HOME": str(home), "SHELFRANK_PORT": str(service.client.base_url.port)},
            stderr=output,
        )
    try:
        eventually(answers, seconds=120)
        yield connect
    finally:
        caddy.terminate()
        caddy.wait(60)


@pytest.fixture(scope="module")
def large_export():
    rows = (f"mug-{number},Mug,{'Glazed. ' * 6600},12.50\n" for number in range(2000))
    export = f"Handle,Title,Body (HTML),Variant Price\n{''.join(rows)}".encode()
    assert len(export) > 100 * 2**20
    return export


def test_an_upload_of_100_mb_passes(connect, large_export):
    with connect() as client:
        ok(client.put("/v1/shelves/large", json={}, headers=bearer(ADMIN_KEY)), 201)
        path = "/v1/shelves/large/products"
        answer = client.put(path, content=large_export, headers=bearer(ADMIN_KEY))
    assert ok(answer)["products"] == 2000


def test_the_service_sees_each_clients_address_whatever_she_claims(service, connect):
    def status(source, claimed):
        headers = {"Origin": SHOP, "X-Forwarded-For": claimed}
        with connect(source) as client:
            return client.post("/v1/shelves/home/rank", json={}, headers=headers).status_code

    stock(service.client, public_origins=[SHOP])  # each address may make one call
    assert status("127.0.0.2", claimed="127.0.0.3") == 200
    assert status("127.0.0.2", claimed="127.0.0.4") == 429
    assert status("127.0.0.3", claimed="127.0.0.2") == 200


def test_the_dashboard_signs_in_and_takes_forms_and_files(service, connect, large_export):
    with connect() as browser:
        browser.headers["Origin"] = str(browser.base_url).rstrip("/")
        signed_in = browser.post("/dashboard", data={"key": ADMIN_KEY})
        assert "Secure" in signed_in.headers["set-cookie"]
        assert signed_in.headers["location"] == "/dashboard"
        token = re.search(r'name="token" value="([^"]+)"', browser.get("/dashboard/new").text)[1]
        post = partial(browser.post, follow_redirects=True)
        form = {"token": token, "name": "made", "holdout": "10"}
        assert post("/dashboard/new", data=form, headers={"Origin": SHOP}).status_code == 403
        assert post("/dashboard/new", data=form).status_code == 200
        file = {"file": ("products.csv", large_export)}
        sent = post("/dashboard/catalog?shelf=made", data={"token": token}, files=file)
        assert sent.status_code == 200
    assert ok(service.client.get("/v1/shelves/made"))["products"] == 2000
