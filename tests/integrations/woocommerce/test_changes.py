"""Changes of products and orders reach the service."""

import pytest

from tests.integrations.woocommerce.add_ons import add_on
from tests.integrations.woocommerce.books import (
    assert_books_agree,
    id_of,
    product,
    report,
    wait_for_totals,
)

pytestmark = [pytest.mark.third_party, pytest.mark.usefixtures("merchant")]


def test_a_product_is_followed_from_its_creation_to_its_deletion(site, service):
    def after(code):
        site.php(f"$product = wc_get_product({number}); {code}")
        site.run_jobs()
        return product(service, number)

    number = site.php("""$new = new WC_Product_Simple();
        $new->set_props(['name' => 'Salt &amp; pepper', 'regular_price' => 90, 'status' => 'draft',
            'manage_stock' => true, 'stock_quantity' => 1]);
        return $new->save();""")
    assert after("") is None
    assert after("wp_publish_post($product->get_id());")["title"] == "Salt & pepper"
    sale = "['sale_price' => 30, 'date_on_sale_from' => time() + 3600]"
    assert after(f"$product->set_props({sale}); $product->save();")["price"] == 75
    begin = "update_post_meta($product->get_id(), '_sale_price_dates_from', time() - 60);"
    assert after(f"{begin} do_action('woocommerce_scheduled_sales');")["price"] == 25
    end = "update_post_meta($product->get_id(), '_sale_price_dates_to', time() - 30);"
    assert after(f"{end} do_action('woocommerce_scheduled_sales');")["price"] == 75
    assert after("wc_update_product_stock($product, 1, 'decrease');")["available"] is False
    assert after("$product->delete(true);") is None


def test_a_variable_product_costs_what_its_cheapest_variation_in_stock_does(site, service):
    blanket = id_of(site, "Blanket")
    for status, price in (("outofstock", 70), ("instock", 50)):
        site.php(f"""wc_update_product_stock_status(
            wc_get_product({blanket})->get_children()[0], '{status}');""")
        site.run_jobs()
        assert product(service, blanket)["price"] == price


def test_stock_follows_sales_and_counts_what_variations_share_once(site, service):
    def after(code):
        site.php(f"""$boot = wc_get_product({number});
            [$small, $medium, $large] = array_map('wc_get_product', $boot->get_children());
            {code}""")
        site.run_jobs()
        sent = product(service, number)
        return sent["stock"], sent["in_stock_share"]

    number = site.php("""$boot = new WC_Product_Variable();
        $boot->set_props(['name' => 'Boot', 'manage_stock' => true, 'stock_quantity' => 10]);
        $boot->save();
        foreach ([['manage_stock' => true, 'stock_quantity' => 2], [], []] as $order => $props) {
            $size = new WC_Product_Variation();
            $size->set_props($props + ['parent_id' => $boot->get_id(), 'regular_price' => 50,
                'menu_order' => $order]);
            $size->save();
        }
        return $boot->get_id();""")
    assert after("") == (12, 1)
    assert after("wc_update_product_stock($medium, 1, 'decrease');") == (11, 1)
    assert after("wc_update_product_stock($small, 3, 'decrease');") == (9, pytest.approx(2 / 3))
    assert after("$small->set_backorders('yes'); $small->save();") == (9, 1)
    assert after("update_post_meta($boot->get_id(), '_stock', 4);") == (4, 1)
    assert after("$boot->set_manage_stock(false); $boot->save();") == (None, 1)
    site.php(f"wc_get_product({number})->delete(true);")
    site.run_jobs()


def test_a_service_without_stock_gets_the_rest_and_catches_up(site, service, merchant):
    def change(number, props):
        site.php(f"$jug = wc_get_product({number}); $jug->set_props({props}); $jug->save();")
        site.run_jobs()
        merchant.open_settings()
        merchant.wait_until_sent()
        return merchant.page.inner_text("#shelfrank-status")

    jug = id_of(site, "Jug, small blue")
    with add_on(site, "service-without-stock"):
        status = change(jug, "['name' => 'Ewer', 'manage_stock' => true, 'stock_quantity' => 77]")
        assert ("without their stock" in status, "refused" in status) == (True, False)
        assert (product(service, jug)["title"], product(service, jug)["stock"]) == ("Ewer", None)
    merchant.press("Send everything again")
    merchant.wait_until_sent()
    assert "without their stock" not in merchant.page.inner_text("#shelfrank-status")
    assert product(service, jug)["stock"] == 77
    change(jug, "['name' => 'Jug, small blue', 'manage_stock' => false]")


def test_a_refused_product_holds_up_no_other(site, service, merchant):
    bad, good = id_of(site, "Jug, small blue"), id_of(site, "Jug, small green")
    site.php(f"""update_post_meta({bad}, '_price', '{10**18}');
        update_post_meta({good}, '_price', 12);""")
    site.run_jobs()
    assert product(service, good)["price"] == 10
    merchant.open_settings()
    assert "1 product or order was refused" in merchant.page.inner_text("#shelfrank-status")
    site.php(f"""foreach ([{bad}, {good}] as $id)
        update_post_meta($id, '_price', get_post_meta($id, '_regular_price', true));""")
    merchant.press("Send everything again")
    merchant.wait_until_sent()
    assert "refused" not in merchant.page.inner_text("#shelfrank-status")


def test_an_order_is_followed_through_every_state(site, service, shopper):
    def after(code):
        site.php(f"$order = wc_get_order({number}); {code}")
        site.run_jobs()
        return round(report(service)["store"]["revenue"] - before["store"]["revenue"], 2)

    before = report(service)
    shopper.open("/product-tag/gift/")  # the report starts at the first ranking
    wait_for_totals(service, before, rankings=1)
    number = site.php(f"""$order = wc_create_order();
        $order->add_product(wc_get_product({id_of(site, "Mug, small blue")}), 2,
            ['subtotal' => 50, 'total' => 40]);
        $order->calculate_totals(false);
        return $order->get_id();""")
    assert after("") == 0
    assert after("$order->payment_complete();") == 40
    assert after("wc_create_refund(['order_id' => $order->get_id(), 'amount' => 12.34]);") == 27.66
    assert_books_agree(site, service)
    assert after("$order->get_refunds()[0]->delete(true);") == 40
    assert after("$order->update_status('cancelled');") == 0
    assert after("$order->update_status('completed');") == 40
    assert after("$order->delete();") == 0
    restore = "$order->untrash();" if site.kind == "block" else f"wp_untrash_post({number});"
    assert after(restore) == 40
    assert after("$order->delete(true);") == 0
    assert_books_agree(site, service)
