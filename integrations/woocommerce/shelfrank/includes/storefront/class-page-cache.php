<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

/**
 * Keeps this page out of shared caches, also when it shows the shop's own order: a stored copy
 * would be served to visitors whose other pages are ranked.
 */
final class Page_Cache {
	public static function forbid(): void {
		wc_maybe_define_constant( 'DONOTCACHEPAGE', true );
		do_action( 'litespeed_control_set_nocache', 'shelfrank' );
		add_filter( 'wp_headers', self::make_private( ... ), PHP_INT_MAX );
	}

	/** Adds no `no-store` of its own, which would make the Back button reload the page. */
	private static function make_private( array $headers ): array {
		$no_store = str_contains( (string) ( $headers['Cache-Control'] ?? '' ), 'no-store' );

		$headers['Cache-Control']     = 'private, no-cache, max-age=0' . ( $no_store ? ', no-store' : '' );
		$headers['CDN-Cache-Control'] = 'no-store';
		return $headers;
	}
}
