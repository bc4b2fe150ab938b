<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use WP_Post;

/** Notes every product that changes. A variation's change is its parent's. */
final class Product_Changes {
	// A scheduled sale sets the price behind the product's back, and so do many importers.
	private const META = array( '_price', '_stock_status' );

	public function __construct( private readonly Outbox $outbox ) {
	}

	public function register(): void {
		foreach ( array( 'product', 'product_variation' ) as $type ) {
			add_action( "woocommerce_new_$type", $this->note( ... ) );
			add_action( "woocommerce_update_$type", $this->note( ... ) );
		}
		add_action( 'transition_post_status', $this->on_status( ... ), 10, 3 );
		add_action( 'deleted_post', fn ( mixed $id, mixed $post ) => $this->note( $post ), 10, 2 );
		add_action( 'added_post_meta', $this->on_meta( ... ), 10, 3 );
		add_action( 'updated_post_meta', $this->on_meta( ... ), 10, 3 );
	}

	private function on_status( mixed $status, mixed $earlier, mixed $post ): void {
		if ( 'publish' === $status || 'publish' === $earlier ) {
			$this->note( $post );
		}
	}

	private function on_meta( mixed $meta_id, mixed $post_id, mixed $key ): void {
		if ( in_array( $key, self::META, true ) ) {
			$this->note( $post_id );
		}
	}

	private function note( WP_Post|int $changed ): void {
		$post = get_post( $changed );
		if ( 'product' === $post?->post_type ) {
			$this->outbox->add( Kind::Product, $post->ID );
		} elseif ( 'product_variation' === $post?->post_type && $post->post_parent ) {
			$this->outbox->add( Kind::Product, $post->post_parent );
		}
	}
}
