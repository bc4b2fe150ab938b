<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

use Shelfrank\Currency;
use Shelfrank\Service\Client;
use Shelfrank\Service\Connection;
use Shelfrank\Service\Failure;
use Shelfrank\Service\Histories;
use Shelfrank\Service\Products;
use Shelfrank\Settings;
use Throwable;

/** Sends one batch. What the service will never take is logged and left out, so that it holds up nothing. */
final class Delivery {
	private readonly Product_Entry $product_entry;
	private readonly Order_Entry $order_entry;
	private readonly Order_Delivery $orders;
	private readonly List_Delivery $lists;

	public function __construct( private readonly Settings $settings, Currency $currency, Outbox $outbox ) {
		$this->product_entry = new Product_Entry( $currency );
		$this->order_entry   = new Order_Entry( $currency );
		$this->orders        = new Order_Delivery( $settings, $currency );
		$this->lists         = new List_Delivery( $settings, $outbox );
	}

	/**
	 * @param string[] $subjects
	 * @throws Failure If the batch must be sent again.
	 */
	public function send( Kind $kind, array $subjects ): void {
		try {
			$this->send_whole( $kind, $subjects );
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

	private function send_whole( Kind $kind, array $subjects ): void {
		match ( $kind ) {
			Kind::Holdout => ( new Connection( Settings::load() ) )->set_holdout(),
			Kind::Product, Kind::Catalog => $this->send_products( $kind, $subjects ),
			Kind::Order, Kind::History, Kind::Deleted => $this->send_orders( $kind, $subjects ),
			Kind::Cart => $this->send_carts( $subjects ),
			Kind::Activity => $this->send_activity( $subjects ),
			Kind::Terms, Kind::Collection, Kind::Related => $this->lists->send( $kind, $subjects ),
			Kind::Erasure => array_map( ( new Histories( $this->settings ) )->erase( ... ), $subjects ),
		};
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

	/** A change to one translation is a change to the product that they all make up. */
	private function send_products( Kind $kind, array $ids ): void {
		$groups    = array_map( Translations::of( ... ), array_map( 'intval', $ids ) );
		$ids       = array_map( 'strval', array_unique( array_merge( ...$groups ) ) );
		$entries   = self::entries( $kind, $ids, $this->product_entry->of( ... ) );
		$products  = new Products( $this->settings );
		$published = array_values( array_filter( $entries ) );
		if ( $published ) {
			$products->save( $published );
		}
		array_map( $products->remove( ... ), array_keys( $entries, null, true ) );
		$this->lists->follow_products( $ids );
	}

	private function send_orders( Kind $kind, array $ids ): void {
		$read = Kind::Deleted === $kind ? $this->order_entry->of_deleted( ... ) : $this->order_entry->of( ... );
		$this->orders->send( array_values( array_filter( self::entries( $kind, $ids, $read ) ) ) );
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

	/** @param string[] $carts Each as "visitor:product:time". Only a history has use for them. */
	private function send_activity( array $carts ): void {
		if ( ! Histories::days() ) {
			return;
		}
		$events = array();
		foreach ( $carts as $cart ) {
			list( $visitor, $product_id, $time ) = explode( ':', $cart );

			$events[] = array(
				'visitor'    => $visitor,
				'kind'       => 'cart',
				'product_id' => $product_id,
				'time'       => gmdate( DATE_RFC3339, (int) $time ),
			);
		}
		Client::storefront( $this->settings )->call( 'POST', '/v1/activity', array( 'events' => $events ), 'results' );
	}
}
