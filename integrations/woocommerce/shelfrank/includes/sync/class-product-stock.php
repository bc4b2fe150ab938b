<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use WC_Product;

/** A product's `stock` and `in_stock_share`, from its variations or members, or else from itself. */
final class Product_Stock {
	private const MOST_UNITS = 10 ** 15;

	/** @param WC_Product[] $offers Those that are published and have a price. */
	public static function fields( array $offers ): array {
		$in_stock = array_filter( $offers, static fn ( WC_Product $each ): bool => $each->is_in_stock() );
		return array(
			'stock'          => self::units( $offers ),
			'in_stock_share' => $offers ? count( $in_stock ) / count( $offers ) : 0,
		);
	}

	/**
	 * Null if nothing is counted, or if something that can be bought is not and so never runs out.
	 *
	 * @param WC_Product[] $offers
	 */
	private static function units( array $offers ): int|float|null {
		$units = array();
		foreach ( $offers as $offer ) {
			if ( $offer->managing_stock() ) {
				// Variations may share their parent's count, which must be added only once.
				$units[ $offer->get_stock_managed_by_id() ] = max( 0, $offer->get_stock_quantity() ?? 0 );
			} elseif ( $offer->is_in_stock() ) {
				return null;
			}
		}
		return $units ? min( array_sum( $units ), self::MOST_UNITS ) : null;
	}
}
