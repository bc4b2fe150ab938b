<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use WC_Product;

/** A product as the service takes it. Prices are without tax, as the orders' totals are. */
final class Product_Entry {
	/** Null for one that is not published. */
	public static function of( int $id ): ?array {
		$product = wc_get_product( $id );
		if ( ! $product || 'publish' !== $product->get_status() ) {
			return null;
		}
		$offer      = self::cheapest_offer( $product );
		$price      = (float) wc_get_price_excluding_tax( $offer ?? $product );
		$is_listed  = in_array( $product->get_catalog_visibility(), array( 'visible', 'catalog' ), true );
		$variations = $product->is_type( 'variable' ) ? array_values( $product->get_children() ) : array();
		return array(
			'id'         => (string) $id,
			'title'      => self::text( $product->get_name() ),
			'image'      => wp_get_attachment_image_url( $product->get_image_id(), 'woocommerce_thumbnail' ) ?: null,
			'price'      => max( 0, round( $price, wc_get_price_decimals() ) ),
			'cost'       => self::cost( $offer ?? $product ),
			'available'  => $offer && $is_listed,
			'published'  => $product->get_date_created()?->format( DATE_RFC3339 ),
			'aliases'    => array_map( 'strval', $variations ),
			'attributes' => (object) self::attributes( $product ),
		);
	}

	/** The product itself, or the cheapest of its variations or members that can be bought. */
	private static function cheapest_offer( WC_Product $product ): ?WC_Product {
		$children = $product->get_children();
		_prime_post_caches( $children );
		$offers = array_filter(
			$children ? array_map( 'wc_get_product', $children ) : array( $product ),
			static fn ( mixed $each ): bool => $each && 'publish' === $each->get_status()
				&& $each->is_in_stock() && is_numeric( $each->get_price() )
		);
		usort( $offers, static fn ( WC_Product $a, WC_Product $b ): int => $a->get_price() <=> $b->get_price() );
		return $offers[0] ?? null;
	}

	private static function cost( WC_Product $product ): ?float {
		$has_costs = 'yes' === get_option( 'woocommerce_feature_cost_of_goods_sold_enabled' )
			&& method_exists( $product, 'get_cogs_total_value' );
		$cost      = $has_costs ? $product->get_cogs_total_value() : 0;
		return $cost > 0 ? $cost : null;
	}

	/** @return array<string, string[]> */
	private static function attributes( WC_Product $product ): array {
		$categories = $product->get_category_ids();
		foreach ( $product->get_category_ids() as $category ) {
			array_push( $categories, ...get_ancestors( $category, 'product_cat', 'taxonomy' ) );
		}
		$terms = array(
			'categories' => array_map( 'get_term', $categories ),
			'tags'       => get_the_terms( $product->get_id(), 'product_tag' ),
			'brands'     => get_the_terms( $product->get_id(), 'product_brand' ),
		);
		foreach ( wc_get_attribute_taxonomy_names() as $taxonomy ) {
			$terms[ wc_attribute_taxonomy_slug( $taxonomy ) ] ??= get_the_terms( $product->get_id(), $taxonomy );
		}
		return array_filter( array_map( self::names( ... ), array_filter( $terms, 'is_array' ) ) );
	}

	private static function names( array $terms ): array {
		return array_values( array_unique( array_map( self::text( ... ), array_column( $terms, 'name' ) ) ) );
	}

	private static function text( string $html ): string {
		return html_entity_decode( wp_strip_all_tags( $html ), ENT_QUOTES | ENT_HTML5, 'UTF-8' );
	}
}
