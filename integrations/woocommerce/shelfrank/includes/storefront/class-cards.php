<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

use Shelfrank\Plugin;
use Shelfrank\Settings;
use WP_Block;
use WP_HTML_Tag_Processor;

/** Marks the main list's cards for the tracker. Other lists on the page may show the same products. */
final class Cards {
	private ?int $buffer_level = null;

	public function __construct( private readonly Settings $settings, private readonly Pager $pager ) {
	}

	public function register(): void {
		add_action( 'wp_enqueue_scripts', $this->enqueue( ... ) );
		add_filter( 'render_block_woocommerce/product-template', $this->mark_block( ... ), 10, 3 );
		add_filter( 'render_block_core/post-template', $this->mark_block( ... ), 10, 3 );
		// A classic template has no filter for a card's attributes.
		add_action( 'woocommerce_before_shop_loop', $this->open_loop( ... ), PHP_INT_MAX );
		add_action( 'woocommerce_after_shop_loop', $this->close_loop( ... ), PHP_INT_MIN );
	}

	/** Also for a list that is not ranked, since a filter may bring one that is without a reload. */
	private function enqueue(): void {
		$config = array(
			'tracker' => $this->settings->address . '/tracker.js',
			'cookie'  => Visitor::CLICKS_COOKIE,
			'path'    => Visitor::cookie_path(),
		);
		Plugin::enqueue_script( 'cards', $config );
	}

	private function mark_block( ?string $html, array $parsed, WP_Block $block ): ?string {
		return $html && ! empty( $block->context['query']['inherit'] ) ? $this->mark( $html ) : $html;
	}

	private function open_loop(): void {
		// In a block theme WooCommerce fires the same hooks around the block, for older plugins.
		if ( null === $this->buffer_level && ! wc_get_loop_prop( 'is_shortcode' ) && ! self::is_around_block() ) {
			ob_start();
			$this->buffer_level = ob_get_level();
		}
	}

	private function close_loop(): void {
		if ( ob_get_level() === $this->buffer_level && ! wc_get_loop_prop( 'is_shortcode' ) ) {
			$this->buffer_level = null;
			echo $this->mark( (string) ob_get_clean() ); // The theme's own, escaped HTML.
		}
	}

	private static function is_around_block(): bool {
		return doing_filter( 'render_block' );
	}

	private function mark( string $html ): string {
		$list = $this->pager->shown_list();
		if ( ! $list?->ranked ) {
			return $html;
		}
		$tags = new WP_HTML_Tag_Processor( $html );
		while ( $tags->next_tag( array( 'class_name' => 'type-product' ) ) ) {
			$is_card  = preg_match( '/(?:^|\s)post-(\d+)(?:\s|$)/', (string) $tags->get_attribute( 'class' ), $id );
			$position = $is_card ? $list->position_of( (int) $id[1] ) : null;
			if ( $position ) {
				$tags->set_attribute( 'data-shelfrank', $list->ranking_id );
				$tags->set_attribute( 'data-shelfrank-position', (string) $position );
				// Not the tracker's data-shelfrank-product: its copy of the clicks would outlast consent.
				$tags->set_attribute( 'data-shelfrank-post', $id[1] );
			}
		}
		return $tags->get_updated_html();
	}
}
