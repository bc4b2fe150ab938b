<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

use Shelfrank\Sync\Kind;
use Shelfrank\Sync\Outbox;
use WC_Cart;
use WC_Order;

/** Follows a click to the cart, and a visitor to her order. Cart lines are left alone, so none is split. */
final class Purchases {
	public const VISITOR_META = '_shelfrank_visitor';

	public function __construct( private readonly Visitor $visitor, private readonly Outbox $outbox ) {
	}

	public function register(): void {
		add_action( 'woocommerce_add_to_cart', $this->note_cart( ... ), 10, 2 );
		add_action( 'woocommerce_after_cart_item_quantity_update', $this->on_quantity( ... ), 10, 4 );
		add_action( 'woocommerce_checkout_create_order', $this->note_visitor( ... ) );
		add_action( 'woocommerce_store_api_checkout_update_order_meta', $this->note_visitor( ... ) );
	}

	private function note_cart( mixed $cart_key, mixed $product_id ): void {
		$click = $this->visitor->last_click( (int) $product_id );
		if ( null !== $click ) {
			$this->outbox->add( Kind::Cart, $click );
		}
	}

	/** The blocks' button raises the quantity of a product that is in the cart already. */
	private function on_quantity( mixed $cart_key, mixed $quantity, mixed $earlier, WC_Cart $cart ): void {
		if ( $quantity > $earlier ) {
			$this->note_cart( $cart_key, $cart->get_cart_item( $cart_key )['product_id'] ?? 0 );
		}
	}

	private function note_visitor( WC_Order $order ): void {
		$id = $this->visitor->id();
		if ( null === $id ) {
			$order->delete_meta_data( self::VISITOR_META ); // A draft may be older than a withdrawn consent.
		} else {
			$order->update_meta_data( self::VISITOR_META, $id );
		}
	}
}
