<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use Shelfrank\Service\Client;
use Shelfrank\Service\Failure;
use Shelfrank\Settings;
use Throwable;

/** Sends one batch. What the service will never take is logged and left out, so that it holds up nothing. */
final class Delivery {
	public function __construct( private readonly Settings $settings ) {
	}

	/**
	 * @param string[] $subjects
	 * @throws Failure If the batch must be sent again.
	 */
	public function send( Kind $kind, array $subjects ): void {
		$entries = static fn ( callable $read ): array => self::entries( $kind, $subjects, $read );
		try {
			match ( $kind ) {
				Kind::Product, Kind::Catalog => $this->send_products( $entries( Product_Entry::of( ... ) ) ),
				Kind::Order, Kind::History => $this->send_orders( $entries( Order_Entry::of( ... ) ) ),
				Kind::Deleted => $this->send_orders( $entries( Order_Entry::of_deleted( ... ) ) ),
				Kind::Cart => $this->send_carts( $subjects ),
			};
		} catch ( Failure $failure ) {
			if ( ! $failure->is_refusal() ) {
				throw $failure;
			}
			if ( 1 === count( $subjects ) ) {
				Progress::note_refusal( $kind, $subjects[0], $failure->getMessage() );
				return;
			}
			foreach ( array_chunk( $subjects, (int) ceil( count( $subjects ) / 2 ) ) as $half ) {
				$this->send( $kind, $half );
			}
		}
	}

	/** @return array<int, array|null> By id. */
	private static function entries( Kind $kind, array $ids, callable $read ): array {
		$entries = array();
		foreach ( $ids as $id ) {
			try {
				$entries[ $id ] = $read( (int) $id );
			} catch ( Throwable $error ) {
				Progress::note_refusal( $kind, $id, $error->getMessage() );
			}
		}
		return $entries;
	}

	private function send_products( array $entries ): void {
		$client    = Client::admin( $this->settings );
		$path      = $this->settings->shelf_path() . '/products';
		$published = array_values( array_filter( $entries ) );
		if ( $published ) {
			$client->call( 'PATCH', $path, array( 'products' => $published ), 'products' );
		}
		foreach ( array_keys( $entries, null, true ) as $id ) {
			try {
				$client->call( 'DELETE', "$path/$id" );
			} catch ( Failure $failure ) {
				if ( 'no_such_product' !== $failure->problem ) {
					throw $failure;
				}
			}
		}
	}

	private function send_orders( array $entries ): void {
		$orders = array_values( array_filter( $entries ) );
		if ( ! $orders ) {
			return;
		}
		$client = Client::storefront( $this->settings );
		$answer = $client->call( 'POST', '/v1/orders', array( 'orders' => $orders ), 'results' );
		foreach ( $answer['results'] as $index => $result ) {
			if ( 'rejected' === $result['status'] ) {
				Progress::note_refusal( Kind::Order, $orders[ $index ]['id'], $result['detail'] );
			}
		}
	}

	/** A click comes from a cookie, so one that is rejected is no news for the merchant. */
	private function send_carts( array $clicks ): void {
		$events = array();
		foreach ( $clicks as $click ) {
			list( $ranking_id, $position ) = explode( ':', $click );

			$events[] = array(
				'ranking_id' => $ranking_id,
				'purchased'  => false,
				'position'   => (int) $position,
				'carted'     => array( (int) $position ),
			);
		}
		$client = Client::storefront( $this->settings );
		$client->call( 'POST', '/v1/feedback/batch', array( 'events' => $events ), 'results' );
	}
}
