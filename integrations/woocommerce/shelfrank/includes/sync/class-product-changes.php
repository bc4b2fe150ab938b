<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use WP_Post;

/** Notes every product that changes. A variation's change is its parent's. */
final class Product_Changes {
	// A scheduled sale sets the price behind the product's back, and so do many importers.
	private const META = array( '_price', '_stock', '_stock_status' );

	private const POLYLANG_GROUPS = 'post_translations';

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
		// Before Polylang takes the product out of its group of translations.
		add_action( 'before_delete_post', $this->note_translations( ... ), 1 );
		add_action( 'set_object_terms', $this->on_terms( ... ), 10, 4 );
		add_action( 'edited_' . self::POLYLANG_GROUPS, $this->on_translation_group( ... ) );
	}

	private function note_translations( mixed $id ): void {
		if ( 'product' === get_post_type( $id ) ) {
			$this->outbox->add( Kind::Product, ...array_diff( Translations::of( (int) $id ), array( $id ) ) );
		}
	}

	private function on_terms( mixed $id, mixed $terms, mixed $term_ids, mixed $taxonomy ): void {
		if ( self::POLYLANG_GROUPS === $taxonomy ) {
			$this->note( (int) $id );
		}
	}

	private function on_translation_group( mixed $term_id ): void {
		foreach ( get_objects_in_term( $term_id, self::POLYLANG_GROUPS ) as $id ) {
			$this->note( (int) $id );
		}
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
