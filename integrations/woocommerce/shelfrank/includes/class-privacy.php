<?php

declare(strict_types=1);

namespace Shelfrank;

use Shelfrank\Storefront\Purchases;
use Shelfrank\Storefront\Visitor;
use WC_Order;

/** Takes part in WordPress's privacy tools, and in the WP Consent API. */
final class Privacy {
	public function register(): void {
		add_filter( 'wp_consent_api_registered_' . plugin_basename( PLUGIN_FILE ), '__return_true' );
		add_action( 'admin_init', $this->suggest_policy( ... ) );
		add_filter( 'woocommerce_privacy_export_order_personal_data_meta', $this->export_visitor( ... ) );
		add_action( 'woocommerce_privacy_before_remove_order_personal_data', $this->forget_visitor( ... ) );
	}

	private function suggest_policy(): void {
		$text = sprintf(
			// phpcs:disable Generic.Files.LineLength -- A translated string stays in one piece.
			/* translators: 1 and 2: names of cookies */
			__( 'To sort products for you, we keep a random id in the cookie %1$s for a year, and the products you last clicked in the cookie %2$s for a day. Our ranking service learns which products were seen, clicked, added to the cart and ordered under that id. It is not told your name or address.', 'shelfrank' ),
			// phpcs:enable
			Visitor::ID_COOKIE,
			Visitor::CLICKS_COOKIE
		);
		wp_add_privacy_policy_content( 'Shelfrank', '<p>' . esc_html( $text ) . '</p>' );
	}

	private function export_visitor( array $labels ): array {
		return $labels + array( Purchases::VISITOR_META => __( 'Shelfrank visitor id', 'shelfrank' ) );
	}

	private function forget_visitor( WC_Order $order ): void {
		$order->delete_meta_data( Purchases::VISITOR_META );
	}
}
