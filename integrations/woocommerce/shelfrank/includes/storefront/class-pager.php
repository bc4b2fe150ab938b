<?php

declare(strict_types=1);

namespace Shelfrank\Storefront;

use WP_Query;
use WP_Term;

/** Makes the main query return one page of the visitor's list. */
final class Pager {
	private WP_Query $query;
	private ?Visit_List $list = null;
	private int $length;

	public function __construct( private readonly Visitor $visitor, private readonly Ranker $ranker ) {
	}

	public function take_over( WP_Query $query ): void {
		$this->query = $query;
		// Last of all, so that the clauses hold every filter, whichever plugin added it.
		add_filter( 'posts_clauses_request', $this->select_page( ... ), PHP_INT_MAX, 2 );
		add_filter( 'found_posts', $this->count( ... ), PHP_INT_MAX, 2 );
	}

	public function shown_list(): ?Visit_List {
		return $this->list;
	}

	private function select_page( array $clauses, WP_Query $query ): array {
		global $wpdb;
		$visitor = $query === $this->query ? $this->visitor->identify() : null;
		if ( null === $visitor ) {
			return $clauses;
		}
		$sql      = self::whole_collection( $clauses );
		$matching = array_values( array_unique( array_map( 'intval', $wpdb->get_col( $sql ) ) ) );
		if ( ! $matching ) {
			return $clauses;
		}
		$is_paged   = preg_match( '/(\d+), *(\d+)/', $clauses['limits'], $limit );
		$offset     = $is_paged ? (int) $limit[1] : 0;
		$collection = md5( $wpdb->remove_placeholder_escape( $sql ) );
		$this->list = $this->list_for( new Visit( $visitor ), $collection, $matching, 0 === $offset );

		$this->length = $this->list->length( $matching );

		$page = $this->list->page( $matching, $offset, $is_paged ? (int) $limit[2] : null );
		$ids  = implode( ',', $page ?: array( 0 ) );

		$clauses['where']  .= " AND $wpdb->posts.ID IN ($ids)";
		$clauses['orderby'] = "FIELD($wpdb->posts.ID, $ids)";
		$clauses['limits']  = $is_paged ? "LIMIT 0, $limit[2]" : '';
		return $clauses;
	}

	/** @param int[] $matching */
	private function list_for( Visit $visit, string $collection, array $matching, bool $is_first_page ): Visit_List {
		$visit->go_on( $is_first_page );
		$kept = $visit->find( $collection );
		if ( null === $kept ) {
			// Whoever starts on a later page saw the earlier ones in the shop's order, as before consenting.
			$ranked = $is_first_page ? $this->ranker->rank( $visit->visitor, $this->page_name(), $matching ) : null;
			return $visit->add( $collection, $ranked ?? new Visit_List( $matching ) );
		}
		$list = $kept->updated( $matching );
		if ( $list->ids !== $kept->ids ) {
			$visit->replace( $collection, $list );
		}
		return $list;
	}

	private function count( mixed $found, WP_Query $query ): mixed {
		return $query === $this->query && $this->list ? $this->length : $found;
	}

	private function page_name(): string {
		$term = $this->query->is_tax() ? $this->query->get_queried_object() : null;
		if ( ! $term instanceof WP_Term ) {
			return 'shop';
		}
		$kind = preg_replace( array( '/^product_cat$/', '/^(product|pa)_/' ), array( 'category' ), $term->taxonomy );
		return mb_substr( "$kind/" . rawurldecode( $term->slug ), 0, 200 );
	}

	/** The clauses are WordPress's own, and already escaped. */
	private static function whole_collection( array $clauses ): string {
		global $wpdb;
		return "SELECT $wpdb->posts.ID FROM $wpdb->posts {$clauses['join']} WHERE 1=1 {$clauses['where']}"
			. ( $clauses['groupby'] ? " GROUP BY {$clauses['groupby']}" : '' )
			. ( $clauses['orderby'] ? " ORDER BY {$clauses['orderby']}" : '' );
	}
}
