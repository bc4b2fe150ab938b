<?php

declare(strict_types=1);

namespace Shelfrank\Shared;

use Shelfrank\Service\Client;
use Shelfrank\Service\Failure;
use Shelfrank\Settings;

/** Notices that the shelf's rules have changed, with one call however many collections there are. */
final class Rule_Changes {
	/** Stands for the rules that were last seen. Empty if there were none. */
	public const OPTION = 'shelfrank_rules';

	public function __construct( private readonly Settings $settings ) {
	}

	/**
	 * Calls $on_change if they differ from those that were last seen.
	 *
	 * @throws Failure If the service does not answer.
	 */
	public function look( callable $on_change ): void {
		// Effects are slow to work out, and change with every visit while the rules stay.
		$path  = $this->settings->shelf_path() . '/rules?effects=false';
		$rules = Client::admin( $this->settings )->call( 'GET', $path, null, 'rules' )['rules'];
		$hash  = $rules ? md5( wp_json_encode( $rules ) ) : '';
		if ( get_option( self::OPTION, '' ) !== $hash ) {
			$on_change();
			update_option( self::OPTION, $hash, false );
		}
	}
}
