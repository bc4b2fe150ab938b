<?php

/** Fills an empty WooCommerce: 45 products, tax, shipping, a coupon, a filter and 130 past orders. */

declare(strict_types=1);

function set_up_shop(): void {
	$options = array(
		'coming_soon'           => 'no',
		'onboarding_profile'    => array( 'skipped' => true ),
		'default_country'       => 'GB',
		'currency'              => 'GBP',
		'calc_taxes'            => 'yes',
		'prices_include_tax'    => 'yes',
		'tax_display_shop'      => 'incl',
		'tax_display_cart'      => 'incl',
		'date_type'             => 'date_created',
		'cod_settings'          => array( 'enabled' => 'yes' ),
		'custom_orders_table_enabled' => wp_is_block_theme() ? 'yes' : 'no',
	);
	foreach ( $options as $name => $value ) {
		update_option( "woocommerce_$name", $value );
	}
	update_option( 'timezone_string', 'Pacific/Auckland' );
	WC_Tax::_insert_tax_rate( array( 'tax_rate' => '20', 'tax_rate_name' => 'VAT', 'tax_rate_shipping' => 1, 'tax_rate_priority' => 1 ) );
	$method = ( new WC_Shipping_Zone( 0 ) )->add_shipping_method( 'flat_rate' );
	update_option( "woocommerce_flat_rate_{$method}_settings", array( 'title' => 'Post', 'cost' => '4.15', 'tax_status' => 'taxable' ) );
	$coupon = new WC_Coupon();
	$coupon->set_props( array( 'code' => 'seven', 'discount_type' => 'percent', 'amount' => 7 ) );
	$coupon->save();
	wc_create_attribute( array( 'name' => 'Colour' ) );
}

function stock_shop(): void {
	$kitchen = wp_insert_term( 'Kitchen & Table', 'product_cat', array( 'slug' => 'kitchen' ) )['term_id'];
	$gift    = wp_insert_term( 'Gift', 'product_tag' )['term_id'];
	$colours = array( 'Blue' => array( 150, 180, 215 ), 'Green' => array( 160, 195, 165 ) );
	$things  = array( 'Apron', 'Bowl', 'Candle', 'Carafe', 'Cushion', 'Jug', 'Lamp', 'Mug', 'Plate', 'Teapot', 'Vase' );
	$ids     = array();
	foreach ( $colours as $colour => $rgb ) {
		$colour_id = wp_insert_term( $colour, 'pa_colour' )['term_id'];
		$image     = swatch( $colour, $rgb );
		foreach ( range( 0, 21 ) as $index ) {
			$product = new WC_Product_Simple();
			$product->set_props(
				array(
					'name'          => $things[ $index % 11 ] . ( $index < 11 ? ', small ' : ', large ' ) . strtolower( $colour ),
					'regular_price' => 8.99 + count( $ids ) * 17 % 53,
					'category_ids'  => $index % 3 ? array( $kitchen ) : array(),
					'tag_ids'       => $index % 2 ? array( $gift ) : array(),
					'image_id'      => $image,
					'attributes'    => array( attribute( 'pa_colour', array( $colour_id ) ) ),
				)
			);
			$ids[] = $product->save();
		}
	}
	add_blanket();
	foreach ( range( 1, 130 ) as $number ) {
		$order = new WC_Order();
		$order->set_date_created( time() - ( 2 + $number ) * DAY_IN_SECONDS );
		$order->add_product( wc_get_product( $ids[ $number * $number % 44 ] ) );
		$order->set_status( 'completed' );
		$order->calculate_totals( false );
	}
	wp_is_block_theme() ? add_blocks() : add_classic_parts();
	flush_rewrite_rules();
}

function swatch( string $name, array $rgb ): int {
	$file  = wp_upload_dir()['path'] . "/$name.png";
	$image = imagecreate( 300, 300 );
	imagecolorallocate( $image, ...$rgb );
	imagepng( $image, $file );
	$id = wp_insert_attachment( array( 'post_mime_type' => 'image/png' ), $file );
	wp_update_attachment_metadata( $id, array( 'width' => 300, 'height' => 300, 'file' => _wp_relative_upload_path( $file ) ) );
	return $id;
}

function attribute( string $name, array $options ): WC_Product_Attribute {
	$attribute = new WC_Product_Attribute();
	$attribute->set_id( wc_attribute_taxonomy_id_by_name( $name ) );
	$attribute->set_name( $name );
	$attribute->set_options( $options );
	$attribute->set_variation( ! $attribute->is_taxonomy() );
	return $attribute;
}

function add_blanket(): void {
	$blanket = new WC_Product_Variable();
	$blanket->set_props( array( 'name' => 'Blanket', 'attributes' => array( attribute( 'size', array( 'S', 'L' ) ) ) ) );
	$parent = $blanket->save();
	foreach ( array( 'S' => 60, 'L' => 84 ) as $size => $price ) {
		$variation = new WC_Product_Variation();
		$variation->set_props( array( 'parent_id' => $parent, 'regular_price' => $price, 'attributes' => array( 'size' => $size ) ) );
		$variation->save();
	}
}

/** A filter above WooCommerce's own template, and a second list of the same products below it. */
function add_blocks(): void {
	$colour = wc_attribute_taxonomy_id_by_name( 'pa_colour' );
	$filter = '<!-- wp:woocommerce/product-filters --><div class="wp-block-woocommerce-product-filters wc-block-product-filters">'
		. "<!-- wp:woocommerce/product-filter-attribute {\"attributeId\":$colour} --><div class=\"wp-block-woocommerce-product-filter-attribute\">"
		. '<!-- wp:woocommerce/product-filter-checkbox-list /--></div><!-- /wp:woocommerce/product-filter-attribute --></div><!-- /wp:woocommerce/product-filters -->';
	$own    = get_block_template( 'woocommerce/woocommerce//archive-product' )->content;
	$own    = str_replace( '<!-- wp:woocommerce/store-notices', "$filter<!-- wp:woocommerce/store-notices", $own );
	$own    = str_replace( '</main>', '<!-- wp:shortcode -->[products limit="4" class="other"]<!-- /wp:shortcode --></main>', $own );
	kses_remove_filters();
	$id = wp_insert_post( wp_slash( array( 'post_type' => 'wp_template', 'post_name' => 'archive-product', 'post_status' => 'publish', 'post_content' => $own ) ) );
	wp_set_object_terms( $id, 'woocommerce/woocommerce', 'wp_theme' );
}

/** The classic cart and checkout, a filter widget, and a second list of the same products. */
function add_classic_parts(): void {
	foreach ( array( 'cart', 'checkout' ) as $page ) {
		wp_update_post( array( 'ID' => wc_get_page_id( $page ), 'post_content' => "[woocommerce_$page]" ) );
	}
	update_option( 'widget_woocommerce_layered_nav', array( 2 => array( 'attribute' => 'colour', 'display_type' => 'list', 'query_type' => 'or' ), '_multiwidget' => 1 ) );
	update_option( 'widget_text', array( 2 => array( 'text' => '[products limit="4" class="other"]', 'visual' => true ), '_multiwidget' => 1 ) );
	$sidebar = array_key_first( $GLOBALS['wp_registered_sidebars'] );
	wp_set_sidebars_widgets( array( $sidebar => array( 'woocommerce_layered_nav-2', 'text-2' ) ) );
}
