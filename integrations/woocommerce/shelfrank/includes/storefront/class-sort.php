<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

use Shelfrank\Settings;
use WC_Query;
use WP_Query;

/**
 * Offers the "Recommended" sort, and starts it when it is chosen.
 *
 * WooCommerce's own default is left as it is set: that is the shop's own order, which the holdout
 * sees and every fallback shows.
 */
final class Sort {
	private const KEY = 'recommended';

	public function __construct(
		private readonly Settings $settings,
		private readonly Pager $pager,
		private readonly Cards $cards,
	) {
	}

	public function register(): void {
		add_action( 'woocommerce_product_query', $this->on_product_query( ... ), 1, 2 );
	}

	private function on_product_query( WP_Query $query, WC_Query $catalog ): void {
		if ( ! $query->is_main_query() || $query->is_search() || $query->is_feed() || is_admin() ) {
			return;
		}
		$own_order = (string) apply_filters(
			'woocommerce_default_catalog_orderby',
			get_option( 'woocommerce_default_catalog_orderby', 'menu_order' )
		);
		add_filter( 'woocommerce_catalog_orderby', $this->add_option( ... ) );
		if ( $this->settings->is_default_sort ) {
			add_filter( 'woocommerce_default_catalog_orderby', static fn (): string => self::KEY, PHP_INT_MAX );
		}
		$chosen = wc_clean( wp_unslash( $_GET['orderby'] ?? '' ) );
		if ( self::KEY !== $chosen && ( $chosen || ! $this->settings->is_default_sort ) ) {
			return;
		}
		$ordering = $catalog->get_catalog_ordering_args( ...explode( '-', $own_order ?: 'menu_order', 2 ) );
		foreach ( $ordering as $name => $value ) {
			$query->set( $name, $value );
		}
		Page_Cache::forbid();
		$this->pager->take_over( $query );
		$this->cards->register();
	}

	private function add_option( array $options ): array {
		// A shortcode's list has the same menu, but a query of its own.
		if ( wc_get_loop_prop( 'is_shortcode' ) ) {
			return $options;
		}
		$option = array( self::KEY => __( 'Recommended', 'shelfrank' ) );
		return $this->settings->is_default_sort ? $option + $options : $options + $option;
	}
}
