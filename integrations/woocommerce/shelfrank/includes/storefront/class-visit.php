<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

/** Keeps the lists of one visitor's visit, each under a hash of its collection's query. */
final class Visit {
	private const ENDS_AFTER = 30 * MINUTE_IN_SECONDS;
	private const KEPT_FOR   = 6 * HOUR_IN_SECONDS;

	public function __construct( public readonly string $visitor ) {
	}

	/** After a pause, a first page starts a new visit. A later page goes on with the old one. */
	public function go_on( bool $is_first_page ): void {
		global $wpdb;
		if ( $is_first_page ) {
			$ended = 'DELETE FROM %i WHERE visitor = %s AND used < %d';
			$wpdb->query( $wpdb->prepare( $ended, self::table(), $this->visitor, time() - self::ENDS_AFTER ) );
		}
		$wpdb->update( self::table(), array( 'used' => time() ), array( 'visitor' => $this->visitor ) );
	}

	public function find( string $collection ): ?Visit_List {
		global $wpdb;
		$sql  = 'SELECT list FROM %i WHERE visitor = %s AND collection = %s';
		$json = $wpdb->get_var( $wpdb->prepare( $sql, self::table(), $this->visitor, $collection ) );
		return null === $json ? null : new Visit_List( ...json_decode( $json, true ) );
	}

	/** Returns the list that holds: of two requests at once, the first one's. */
	public function add( string $collection, Visit_List $list ): Visit_List {
		global $wpdb;
		$sql   = 'INSERT IGNORE INTO %i (visitor, collection, used, list) VALUES (%s, %s, %d, %s)';
		$row   = array( $this->visitor, $collection, time(), wp_json_encode( $list ) );
		$added = $wpdb->query( $wpdb->prepare( $sql, self::table(), ...$row ) );
		return $added ? $list : ( $this->find( $collection ) ?? $list );
	}

	public function replace( string $collection, Visit_List $list ): void {
		global $wpdb;
		$row = array(
			'visitor'    => $this->visitor,
			'collection' => $collection,
		);
		$wpdb->update( self::table(), array( 'list' => wp_json_encode( $list ) ), $row );
	}

	public static function forget_old(): void {
		global $wpdb;
		$wpdb->query( $wpdb->prepare( 'DELETE FROM %i WHERE used < %d', self::table(), time() - self::KEPT_FOR ) );
	}

	private static function table(): string {
		global $wpdb;
		return "{$wpdb->prefix}shelfrank_lists";
	}
}
