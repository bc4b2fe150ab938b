<?php

/**
 * How the sending goes. assets/progress.js reloads it while something waits.
 *
 * @var Shelfrank\Settings $saved
 */

declare(strict_types=1);

use Shelfrank\Service\Products;
use Shelfrank\Service\Shared_Lists;
use Shelfrank\Shared\Collections;
use Shelfrank\Storefront\Ranker;
use Shelfrank\Sync\Kind;
use Shelfrank\Sync\Outbox;
use Shelfrank\Sync\Progress;

defined( 'ABSPATH' ) || exit;

$outbox  = new Outbox();
$waiting = $outbox->count( ...Kind::cases() );
$pause   = get_transient( Ranker::PAUSE );
$lists   = Collections::summary();
$bars    = array(
	/* translators: 1 and 2: numbers of products */
	array( Kind::Catalog, __( 'Products: %1$s of %2$s', 'shelfrank' ) ),
	/* translators: 1 and 2: numbers of orders */
	array( Kind::History, __( 'Past orders: %1$s of %2$s', 'shelfrank' ) ),
);

$warnings = array();
if ( $waiting && Progress::failure() ) {
	/* translators: %s: the reason, a sentence */
	$warnings[] = sprintf( __( '%s Nothing is lost: sending is tried again every minute.', 'shelfrank' ), Progress::failure() );
}
if ( Progress::currency_problem() ) {
	/* translators: %s: the reason, a sentence */
	$warnings[] = sprintf( __( '%s No order is lost meanwhile.', 'shelfrank' ), Progress::currency_problem() );
}
if ( 'no' === get_option( Shared_Lists::OPTION ) ) {
	$warnings[] = __( 'The service is older than this plugin. It cannot give one order for everyone, or learn from the shop\'s own order. Upgrade it, and press "Send everything again".', 'shelfrank' );
} elseif ( $lists['next_due'] && $lists['next_due'] < time() - HOUR_IN_SECONDS && ! Progress::failure() ) {
	$warnings[] = __( 'A new order has been due for over an hour. Cached pages do not start WordPress\'s background jobs, so have your host call wp-cron.php every few minutes.', 'shelfrank' );
}
if ( Products::is_stock_refused() ) {
	$warnings[] = __( 'The service is older than this plugin, and gets the products without their stock. For rules on low stock, upgrade it and press "Send everything again".', 'shelfrank' );
}
if ( $lists['count'] >= Shared_Lists::MOST_COLLECTIONS ) {
	/* translators: %s: a number */
	$warnings[] = sprintf( __( 'A shelf holds %s collections. The smallest tags or categories beyond that follow the order of the shop page.', 'shelfrank' ), number_format_i18n( Shared_Lists::MOST_COLLECTIONS ) );
}
if ( Progress::collection_problem() ) {
	/* translators: %s: a name and the reason, a sentence */
	$warnings[] = sprintf( __( 'A collection has no current order of its own, and will be tried again. %s', 'shelfrank' ), Progress::collection_problem() );
}
if ( $pause ) {
	/* translators: %s: the reason, a sentence */
	$warnings[] = sprintf( __( 'For a minute, the shop shows its own order. %s', 'shelfrank' ), $pause );
}
if ( Progress::refusals() ) {
	/* translators: 1: a number, 2: the name of a log */
	$text       = _n( '%1$d product or order was refused. See the log "%2$s" under WooCommerce, Status.', '%1$d products or orders were refused. See the log "%2$s" under WooCommerce, Status.', Progress::refusals(), 'shelfrank' );
	$warnings[] = sprintf( $text, Progress::refusals(), Progress::LOG );
}
if ( wc_site_is_https() && 0 === stripos( $saved->address, 'http:' ) ) {
	$warnings[] = __( 'The shop uses HTTPS and the service does not, so browsers will report no views or clicks.', 'shelfrank' );
}
?>
<h2 data-waiting="<?php echo esc_attr( (string) $waiting ); ?>">
	<?php
	/* translators: %s: a number of products, orders and carts */
	$text = _n( '%s update to send', '%s updates to send', $waiting, 'shelfrank' );
	echo esc_html( $waiting ? sprintf( $text, number_format_i18n( $waiting ) ) : __( 'Everything is sent', 'shelfrank' ) );
	?>
</h2>
<?php foreach ( $warnings as $warning ) : ?>
	<div class="notice notice-warning inline"><p><?php echo esc_html( $warning ); ?></p></div>
<?php endforeach; ?>
<?php
foreach ( $bars as list( $kind, $text ) ) :
	$total = Progress::total( $kind );
	$sent  = max( 0, $total - $outbox->count( $kind ) );
	?>
	<p>
		<label>
			<progress max="1" value="<?php echo esc_attr( (string) ( $total ? $sent / $total : 1 ) ); ?>"></progress>
			<?php echo esc_html( sprintf( $text, number_format_i18n( $sent ), number_format_i18n( $total ) ) ); ?>
		</label>
	</p>
<?php endforeach; ?>
