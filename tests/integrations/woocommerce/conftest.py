"""A real shop with the plugin installed from its zip, and connected to a real service.

The classic theme runs with the classic checkout and orders as posts, the block theme with the
checkout block and WooCommerce's order tables.
"""

import os
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from app.web.plugin_zip import plugin_zip
from tests.integrations.woocommerce.people import Merchant, Shopper
from tests.integrations.woocommerce.recording import record_calls
from tests.integrations.woocommerce.wordpress import wordpress
from tests.servers import Server
from tests.web.browsers import chromium

_THEMES = {"classic": "twentytwentyone", "block": "twentytwentyfour"}


@pytest.fixture(scope="package", params=_THEMES)
def site(request):
    if not (source := os.environ.get("WORDPRESS_PATH")):
        pytest.skip("set WORDPRESS_PATH to a folder with WordPress and WooCommerce")
    theme = os.environ.get(f"WORDPRESS_{request.param.upper()}_THEME", _THEMES[request.param])
    # Not under pytest's folder, whose path can be too long for a socket.
    with (
        tempfile.TemporaryDirectory() as folder,
        wordpress(Path(source), Path(folder), theme) as site,
    ):
        site.kind = request.param
        if recording := os.environ.get("WORDPRESS_RECORDING"):
            record_calls(site, Path(recording))
        for step in ("set_up_shop", "stock_shop"):
            site.php(f"require '{Path(__file__).with_name('stock.php')}'; {step}();")
        assert site.php("return wp_is_block_theme();") == (site.kind == "block")
        yield site
        assert "plugins/shelfrank/" not in site.log.read_text()


@pytest.fixture(scope="package")
def service(site, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("service")).start()
    with closing(server.client):
        yield server
    server.stop()


@pytest.fixture(scope="package")
def browser(site):
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def archive(tmp_path_factory):
    """Today's plugin, unless WORDPRESS_PLUGIN_ZIP names an earlier release's."""
    if earlier := os.environ.get("WORDPRESS_PLUGIN_ZIP"):
        return Path(earlier)
    archive = tmp_path_factory.mktemp("zip") / "shelfrank.zip"
    archive.write_bytes(plugin_zip())
    return archive


@pytest.fixture(scope="package")
def merchant(site, service, browser, archive):
    merchant = Merchant(browser, site).sign_in()
    merchant.install(archive)
    merchant.connect(service.url)
    merchant.rank_each_visit()
    return merchant


@pytest.fixture(scope="module")
def shared_mode(merchant):
    """One order for everyone, switched on. Other tests find the shop ranking each visit."""
    merchant.save(mode="shared")
    merchant.wait_until_sent()
    merchant.page.goto("about:blank")
    yield
    merchant.rank_each_visit()


@pytest.fixture
def shopper(site, browser, merchant):
    site.php("delete_transient('shelfrank_pause');")
    shopper = Shopper(browser, site)
    yield shopper
    shopper.context.close()
