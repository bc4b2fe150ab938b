<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use DateTimeImmutable;
use Shelfrank\Storefront\Purchases;
use WC_Abstract_Order;
use WC_Order;

/** An order as the service takes it: no name and no address. */
final class Order_Entry {
	public const DRAFTS = array( 'checkout-draft', 'auto-draft', 'draft' );

	private const UNSOLD     = array( 'pending', 'on-hold', 'failed', 'cancelled', 'refunded', 'trash' );
	private const MOST_DAYS  = 399;
	private const MOST_LINES = 1000;

	/** The service takes no order from before this time. */
	public static function earliest(): int {
		return time() - self::MOST_DAYS * DAY_IN_SECONDS;
	}

	/** Null for one that the service has no use for. One that is not sold has a total of 0, which takes it back. */
	public static function of( int $id ): ?array {
		$order = wc_get_order( $id );
		if ( ! $order instanceof WC_Order || 'shop_order' !== $order->get_type() ) {
			return null;
		}
		$placed = $order->get_date_created()?->getTimestamp() ?? 0;
		if ( $placed < self::earliest() || $order->has_status( self::DRAFTS ) ) {
			return null;
		}
		// Plugins add statuses of their own, such as "shipped".
		$is_sold = $order->is_paid() || ( $order->get_date_paid() && ! $order->has_status( self::UNSOLD ) );
		return array(
			'id'      => (string) $id,
			'time'    => gmdate( DATE_RFC3339, $placed ),
			'updated' => self::now(),
			'visitor' => $order->get_meta( Purchases::VISITOR_META ) ?: null,
			'total'   => $is_sold ? self::total( $order ) : 0,
			'lines'   => array_slice( self::lines( $order ), 0, self::MOST_LINES ),
		);
	}

	/** Another plugin may have stopped the deletion. */
	public static function of_deleted( int $id ): ?array {
		$gone = array(
			'id'      => (string) $id,
			'updated' => self::now(),
			'total'   => 0,
		);
		return wc_get_order( $id ) ? self::of( $id ) : $gone;
	}

	/** An order's own time of change is in whole seconds, and stays when a refund is deleted. */
	private static function now(): string {
		return ( new DateTimeImmutable() )->format( DATE_RFC3339_EXTENDED );
	}

	/** "Net sales", as WooCommerce's Analytics reckons them. A refund's amounts are negative. */
	private static function total( WC_Order $order ): float {
		$net = static fn ( WC_Abstract_Order $each ): float =>
			(float) $each->get_total() - (float) $each->get_total_tax() - (float) $each->get_shipping_total();
		return max( 0, round( array_sum( array_map( $net, array( $order, ...$order->get_refunds() ) ) ), 6 ) );
	}

	private static function lines( WC_Order $order ): array {
		$lines = array();
		foreach ( $order->get_items() as $item ) {
			$quantity = (float) $item->get_quantity();
			if ( $quantity > 0 && $item->get_product_id() ) {
				$units   = (int) ceil( $quantity ); // Some shops sell by weight.
				$lines[] = array(
					'product_id' => (string) $item->get_product_id(),
					'quantity'   => $units,
					'price'      => max( 0, (float) $item->get_subtotal() / $units ),
				);
			}
		}
		return $lines;
	}
}
