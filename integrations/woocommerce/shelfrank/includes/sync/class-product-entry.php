<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use Shelfrank\Currency;
use WC_Product;
use WC_Tax;

/** A product as the service takes it. Prices are in the base currency and without tax, as orders' totals are. */
final class Product_Entry {
	public function __construct( private readonly Currency $currency ) {
	}

	/** Null for one that is not published, and for a translation, which is an alias of the original. */
	public function of( int $id ): ?array {
		$ids       = Translations::of( $id );
		$published = $id === $ids[0] ? self::published( $ids ) : array();
		if ( ! $published ) {
			return null;
		}
		$product = $published[0];
		$offer   = $this->cheapest_offer( $published );
		$aliases = array_merge( array_slice( $ids, 1 ), self::variations( $published ) );
		return array(
			'id'         => (string) $id,
			'title'      => self::text( $product->get_name() ),
			'image'      => wp_get_attachment_image_url( $product->get_image_id(), 'woocommerce_thumbnail' ) ?: null,
			'price'      => $this->price_without_tax( $offer ?? $product ),
			'cost'       => self::cost( $offer ?? $product ),
			'available'  => $offer && array_filter( $published, self::is_listed( ... ) ),
			'published'  => $product->get_date_created()?->format( DATE_RFC3339 ),
			'aliases'    => array_map( 'strval', $aliases ),
			'attributes' => (object) self::attributes( $published ),
		) + Product_Stock::fields( self::offers( $product ) ); // Translations share one stock.
	}

	/** @return WC_Product[] */
	private static function published( array $ids ): array {
		_prime_post_caches( $ids );
		$is_published = static fn ( mixed $each ): bool => $each && 'publish' === $each->get_status();
		return array_values( array_filter( array_map( 'wc_get_product', $ids ), $is_published ) );
	}

	private static function is_listed( WC_Product $product ): bool {
		return in_array( $product->get_catalog_visibility(), array( 'visible', 'catalog' ), true );
	}

	/** @param WC_Product[] $products */
	private static function variations( array $products ): array {
		$ids = array();
		foreach ( $products as $product ) {
			array_push( $ids, ...array_values( $product->is_type( 'variable' ) ? $product->get_children() : array() ) );
		}
		return $ids;
	}

	/**
	 * Those that have a price, of its variations or members or else of the product itself.
	 *
	 * @return WC_Product[]
	 */
	private static function offers( WC_Product $product ): array {
		$children  = $product->get_children();
		$has_price = static fn ( WC_Product $each ): bool =>
			is_numeric( $each->get_price( 'edit' ) ) || is_numeric( $each->get_price() );
		return array_values( array_filter( $children ? self::published( $children ) : array( $product ), $has_price ) );
	}

	/**
	 * The cheapest that can be bought.
	 *
	 * @param WC_Product[] $products
	 */
	private function cheapest_offer( array $products ): ?WC_Product {
		$offers = array_merge( ...array_map( self::offers( ... ), $products ) );
		$offers = array_filter( $offers, static fn ( WC_Product $each ): bool => $each->is_in_stock() );
		usort( $offers, fn ( WC_Product $a, WC_Product $b ): int => $this->price( $a ) <=> $this->price( $b ) );
		return $offers[0] ?? null;
	}

	/** The stored price. Filters would give that for this request's currency, country or customer. */
	private function price( WC_Product $product ): float {
		$stored = $product->get_price( 'edit' );
		// Some bundles store none, and have only what a filter works out.
		$is_computed = ! is_numeric( $stored ) && get_woocommerce_currency() === $this->currency->code;
		return (float) ( $is_computed ? $product->get_price() : $stored );
	}

	/** Not wc_get_price_excluding_tax(), which is filtered too, and may go by the customer's country. */
	private function price_without_tax( WC_Product $product ): float {
		$price = $this->price( $product );
		if ( $product->is_taxable() && wc_prices_include_tax() ) {
			$rates  = WC_Tax::get_base_tax_rates( $product->get_tax_class( 'unfiltered' ) );
			$price -= array_sum( WC_Tax::calc_tax( $price, $rates, true ) );
		}
		return max( 0, $this->currency->round( $price ) );
	}

	private static function cost( WC_Product $product ): ?float {
		$has_costs = 'yes' === get_option( 'woocommerce_feature_cost_of_goods_sold_enabled' )
			&& method_exists( $product, 'get_cogs_total_value' );
		$cost      = $has_costs ? $product->get_cogs_total_value() : 0;
		return $cost > 0 ? $cost : null;
	}

	/**
	 * The names in every language, so that a rule can use any.
	 *
	 * @param WC_Product[] $products
	 * @return array<string, string[]>
	 */
	private static function attributes( array $products ): array {
		$terms = array();
		foreach ( $products as $product ) {
			foreach ( self::terms( $product ) as $name => $own ) {
				$terms[ $name ] = array_merge( $terms[ $name ] ?? array(), $own );
			}
		}
		return array_filter( array_map( self::names( ... ), $terms ) );
	}

	/** @return array<string, \WP_Term[]> */
	private static function terms( WC_Product $product ): array {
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
		return array_filter( $terms, 'is_array' );
	}

	private static function names( array $terms ): array {
		return array_values( array_unique( array_map( self::text( ... ), array_column( $terms, 'name' ) ) ) );
	}

	private static function text( string $html ): string {
		return html_entity_decode( wp_strip_all_tags( $html ), ENT_QUOTES | ENT_HTML5, 'UTF-8' );
	}
}
