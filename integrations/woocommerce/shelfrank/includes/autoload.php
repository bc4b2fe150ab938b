<?php

declare(strict_types=1);

namespace Shelfrank;

defined( 'ABSPATH' ) || exit;

// Shelfrank\Sync\Order_Entry is in sync/class-order-entry.php.
spl_autoload_register(
	static function ( string $name ): void {
		if ( ! str_starts_with( $name, __NAMESPACE__ . '\\' ) ) {
			return;
		}
		$parts   = array_slice( explode( '\\', strtr( strtolower( $name ), '_', '-' ) ), 1 );
		$parts[] = 'class-' . array_pop( $parts ) . '.php';
		$file    = __DIR__ . '/' . implode( '/', $parts );
		if ( is_file( $file ) ) {
			require $file;
		}
	}
);
