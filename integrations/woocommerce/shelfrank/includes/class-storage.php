<?php

declare(strict_types=1);

namespace Shelfrank;

/** Creates and erases what the plugin keeps in WordPress's database. */
final class Storage {
	private const VERSION_OPTION = 'shelfrank_tables';
	private const VERSION        = '2';
	private const TABLES         = array( 'outbox', 'lists', 'collections', 'positions' );

	/** WordPress runs no hook of ours when a new version is uploaded over the old. */
	public static function is_outdated(): bool {
		return self::VERSION !== get_option( self::VERSION_OPTION );
	}

	public static function create_tables(): void {
		global $wpdb;
		require_once ABSPATH . 'wp-admin/includes/upgrade.php';
		$collate = $wpdb->get_charset_collate();
		dbDelta(
			"CREATE TABLE {$wpdb->prefix}shelfrank_outbox (
				id bigint(20) unsigned NOT NULL AUTO_INCREMENT,
				kind varchar(10) NOT NULL,
				subject varchar(100) NOT NULL,
				PRIMARY KEY  (id),
				KEY kind (kind,id)
			) $collate;
			CREATE TABLE {$wpdb->prefix}shelfrank_lists (
				visitor char(32) NOT NULL,
				collection char(32) NOT NULL,
				used bigint(20) unsigned NOT NULL,
				list longtext NOT NULL,
				PRIMARY KEY  (visitor,collection),
				KEY used (used)
			) $collate;
			CREATE TABLE {$wpdb->prefix}shelfrank_collections (
				id int(10) unsigned NOT NULL AUTO_INCREMENT,
				name_hash char(32) NOT NULL,
				name varchar(200) NOT NULL,
				title varchar(200) NOT NULL,
				taxonomy varchar(32) NOT NULL,
				term_ids text NOT NULL,
				members_hash varchar(32) NOT NULL DEFAULT '',
				own_order_hash varchar(32) NOT NULL DEFAULT '',
				order_hash varchar(32) NOT NULL DEFAULT '',
				shared_id varchar(255) NOT NULL DEFAULT '',
				valid_until bigint(20) unsigned NOT NULL DEFAULT 0,
				due bigint(20) unsigned NOT NULL DEFAULT 0,
				PRIMARY KEY  (id),
				UNIQUE KEY name_hash (name_hash)
			) $collate;
			CREATE TABLE {$wpdb->prefix}shelfrank_positions (
				collection_id int(10) unsigned NOT NULL,
				member_id bigint(20) unsigned NOT NULL,
				member_position int(10) unsigned NOT NULL,
				PRIMARY KEY  (collection_id,member_id),
				KEY member_id (member_id)
			) $collate;"
		);
		update_option( self::VERSION_OPTION, self::VERSION, true );
	}

	public static function erase_all_sites(): void {
		if ( ! is_multisite() ) {
			self::erase();
			return;
		}
		foreach ( get_sites( 'fields=ids&number=0' ) as $site ) {
			switch_to_blog( $site );
			self::erase();
			restore_current_blog();
		}
	}

	/** WooCommerce may be inactive by now, so its tables are reached without it. */
	private static function erase(): void {
		global $wpdb;
		foreach ( self::TABLES as $table ) {
			$wpdb->query( "DROP TABLE IF EXISTS {$wpdb->prefix}shelfrank_$table" );
		}
		$options = array(
			self::VERSION_OPTION,
			Settings::OPTION,
			Storefront\Layout::OPTION,
			Service\Histories::OPTION,
			Service\Products::OPTION,
			Service\Shared_Lists::OPTION,
			Shared\Rule_Changes::OPTION,
		);
		array_map( 'delete_option', array_merge( $options, Site_Address::OPTIONS, Sync\Progress::OPTIONS ) );
		delete_transient( Storefront\Ranker::PAUSE );
		$related = '\_transient\_%' . $wpdb->esc_like( Storefront\Ranker::SIMILAR ) . '%';
		$wpdb->query( $wpdb->prepare( "DELETE FROM $wpdb->options WHERE option_name LIKE %s", $related ) );
		delete_post_meta_by_key( Shared\Related_Rows::META );
		Storefront\Preview::end_for_all();
		wp_unschedule_hook( Sync\Schedule::RESEND );

		$order_meta = "{$wpdb->prefix}wc_orders_meta";
		foreach ( Storefront\Purchases::META_KEYS as $key ) {
			delete_post_meta_by_key( $key );
			if ( self::has_table( $order_meta ) ) {
				$wpdb->delete( $order_meta, array( 'meta_key' => $key ) );
			}
		}
		$scheduler = "{$wpdb->prefix}actionscheduler";
		if ( self::has_table( "{$scheduler}_actions" ) ) {
			$wpdb->query(
				$wpdb->prepare(
					"DELETE g, a, l FROM {$scheduler}_groups g
					LEFT JOIN {$scheduler}_actions a ON a.group_id = g.group_id
					LEFT JOIN {$scheduler}_logs l ON l.action_id = a.action_id
					WHERE g.slug = %s",
					Sync\Schedule::GROUP
				)
			);
		}
	}

	private static function has_table( string $name ): bool {
		global $wpdb;
		return null !== $wpdb->get_var( $wpdb->prepare( 'SHOW TABLES LIKE %s', $wpdb->esc_like( $name ) ) );
	}
}
