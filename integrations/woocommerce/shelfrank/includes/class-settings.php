<?php

declare(strict_types=1);

namespace Shelfrank;

/** What the merchant has set. They are saved only once the service has accepted them. */
final class Settings {
	public const OPTION = 'shelfrank_settings';
	/** The two modes: one order for everyone, and an order for each visit. */
	public const SHARED   = 'shared';
	public const BY_VISIT = 'visit';

	/** A version that did not save these fields ranked each visit from the moment that it was connected. */
	private const BEFORE_MODES = array(
		'mode'    => self::BY_VISIT,
		'is_live' => true,
	);

	public function __construct(
		public readonly string $address = '',
		public readonly string $admin_key = '',
		public readonly string $storefront_key = '',
		public readonly string $shelf = 'woocommerce',
		public readonly float $holdout_percent = 10,
		public readonly bool $is_default_sort = true,
		public readonly string $consent_cookie = '',
		public readonly bool $fills_related = true,
		public readonly string $mode = self::SHARED,
		public readonly bool $is_live = false,
	) {
	}

	public static function load(): self {
		$saved  = (array) get_option( self::OPTION, array() );
		$saved += empty( $saved['address'] ) ? self::from_download() : self::BEFORE_MODES;
		$fields = array();
		// An option edited by hand must not bring the site down with a type error.
		foreach ( get_object_vars( new self() ) as $name => $default ) {
			$fields[ $name ] = $saved[ $name ] ?? $default;
			settype( $fields[ $name ], gettype( $default ) );
		}
		return new self( ...$fields );
	}

	/** A zip from the service's dashboard names the shelf that the merchant has made there. */
	private static function from_download(): array {
		$file = dirname( __DIR__ ) . '/shelf.txt';
		return is_readable( $file ) ? array( 'shelf' => implode( '', file( $file ) ) ) : array();
	}

	public function save(): void {
		update_option( self::OPTION, get_object_vars( $this ), true );
	}

	public function with( mixed ...$changes ): self {
		return new self( ...( $changes + get_object_vars( $this ) ) );
	}

	public function ranks_by_visit(): bool {
		return $this->is_live && self::BY_VISIT === $this->mode;
	}

	public function shows_shared_order(): bool {
		return $this->is_live && ! $this->ranks_by_visit();
	}

	/** Unless visits are ranked, a holdout would compare two groups that see the same order. */
	public function holdout(): float {
		return $this->ranks_by_visit() ? $this->holdout_percent / 100 : 0;
	}

	public function is_connected(): bool {
		return '' !== $this->address;
	}

	public function shelf_path(): string {
		return '/v1/shelves/' . rawurlencode( $this->shelf );
	}

	public function shelf_url(): string {
		return $this->address . $this->shelf_path();
	}
}
