"""What Shopify and WooCommerce send, in our terms."""
