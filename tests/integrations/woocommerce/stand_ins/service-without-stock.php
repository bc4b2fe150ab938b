<?php

/** Makes the service look like one that knows no stock, by answering as that does. */

declare(strict_types=1);

add_filter(
	'pre_http_request',
	function ( mixed $response, array $request ): mixed {
		if ( ! is_string( $request['body'] ) || ! str_contains( $request['body'], '"stock":' ) ) {
			return $response;
		}
		$problem = array(
			'code'   => 'invalid_input',
			'detail' => 'products[0].stock: unknown field',
		);
		return array(
			'response' => array( 'code' => 422 ),
			'body'     => wp_json_encode( $problem ),
		);
	},
	10,
	2
);
