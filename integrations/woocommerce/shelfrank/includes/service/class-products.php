<?php

declare(strict_types=1);

namespace Shelfrank\Service;

use Shelfrank\Settings;

/** The shelf's products. An older service refuses their stock, and gets them without it. Calls may throw a Failure. */
final class Products {
	/** 'yes' or 'no' for whether the service took stock last time. */
	public const OPTION = 'shelfrank_takes_stock';

	private const STOCK_FIELDS = array(
		'stock'          => true,
		'in_stock_share' => true,
	);

	private readonly Client $client;
	private readonly string $path;

	public function __construct( Settings $settings ) {
		$this->client = Client::admin( $settings );
		$this->path   = $settings->shelf_path() . '/products';
	}

	public static function is_stock_refused(): bool {
		return 'no' === get_option( self::OPTION );
	}

	public function save( array $entries ): void {
		try {
			$this->patch( $entries );
			update_option( self::OPTION, 'yes', false );
		} catch ( Failure $failure ) {
			if ( ! $failure->is_refusal() || ! preg_match( '/\]\.(in_stock_share|stock):/', $failure->getMessage() ) ) {
				throw $failure;
			}
			update_option( self::OPTION, 'no', false );
			$without_stock = static fn ( array $entry ): array => array_diff_key( $entry, self::STOCK_FIELDS );
			$this->patch( array_map( $without_stock, $entries ) );
		}
	}

	public function remove( int|string $id ): void {
		try {
			$this->client->call( 'DELETE', "$this->path/$id" );
		} catch ( Failure $failure ) {
			if ( 'no_such_product' !== $failure->problem ) {
				throw $failure;
			}
		}
	}

	private function patch( array $entries ): void {
		$this->client->call( 'PATCH', $this->path, array( 'products' => $entries ), 'products' );
	}
}
