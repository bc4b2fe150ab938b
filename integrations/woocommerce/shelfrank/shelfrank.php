<?php

/**
 * Plugin Name:          Shelfrank for WooCommerce
 * Description:          A "Recommended" sort that learns which order of products earns most.
 * Version:              1.3.0
 * Requires at least:    6.6
 * Requires PHP:         8.1
 * Requires Plugins:     woocommerce
 * WC requires at least: 9.4
 * WC tested up to:      10.5
 * Text Domain:          shelfrank
 * Update URI:           false
 */

declare(strict_types=1);

namespace Shelfrank;

defined( 'ABSPATH' ) || exit;

const PLUGIN_FILE = __FILE__;

require_once __DIR__ . '/includes/autoload.php';

register_activation_hook( __FILE__, array( Plugin::class, 'activate' ) );
register_deactivation_hook( __FILE__, array( Plugin::class, 'deactivate' ) );
add_action( 'before_woocommerce_init', array( Plugin::class, 'declare_compatibility' ) );
add_action( 'woocommerce_init', array( Plugin::class, 'start' ) );
