<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

use Shelfrank\Service\Client;
use Shelfrank\Service\Failure;
use Shelfrank\Settings;

/** Asks the service for an order. After a failure it stops asking for a while. */
final class Ranker {
	public const SECONDS = 0.25;
	/** A transient that holds the reason. */
	public const PAUSE = 'shelfrank_pause';

	private const PAUSE_SECONDS   = 60;
	private const MOST_CANDIDATES = 50000;

	public function __construct( private readonly Settings $settings ) {
	}

	/** @param int[] $ids The collection, in the shop's own order. */
	public function rank( string $visitor, string $page, array $ids ): ?Visit_List {
		if ( false !== get_transient( self::PAUSE ) ) {
			return null;
		}
		$candidates = array_slice( $ids, 0, self::MOST_CANDIDATES );
		$request    = array(
			'candidates' => array_map( 'strval', $candidates ),
			'rest'       => true,
			'visitor'    => $visitor,
			'page'       => $page,
			'customer'   => array(
				'device'    => wp_is_mobile() ? 'phone' : 'desktop',
				'signed_in' => is_user_logged_in() ? 'yes' : 'no',
			),
		);
		try {
			$client = Client::storefront( $this->settings, self::SECONDS );
			$answer = $client->call( 'POST', $this->settings->shelf_path() . '/rank', $request, 'ranking_id' );
		} catch ( Failure $failure ) {
			set_transient( self::PAUSE, $failure->getMessage(), self::PAUSE_SECONDS );
			return null;
		}
		$items   = array_map( static fn ( array $item ): string => $item['alias'] ?? $item['id'], $answer['items'] );
		$ordered = array_map( 'intval', array_merge( $items, $answer['rest'] ?? array() ) );
		$hidden  = array_map( 'intval', $answer['hidden'] ?? array() );
		// Products that the service has not been sent yet go last.
		return ( new Visit_List( $ordered, $hidden, $answer['ranking_id'], count( $items ) ) )->updated( $ids );
	}
}
