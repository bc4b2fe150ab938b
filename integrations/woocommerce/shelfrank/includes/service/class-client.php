<?php

declare(strict_types=1);

namespace Shelfrank\Service;

use CurlHandle;
use Shelfrank\Settings;
use WP_Error;

/** Calls the service with one of the two keys. */
final class Client {
	private function __construct(
		private readonly string $address,
		private readonly string $key,
		private readonly string $wrong_key,
		private readonly float $seconds,
	) {
	}

	public static function admin( Settings $settings, float $seconds = 20 ): self {
		$wrong_key = __( 'The service does not accept the admin key.', 'shelfrank' );
		return new self( $settings->address, $settings->admin_key, $wrong_key, $seconds );
	}

	public static function storefront( Settings $settings, float $seconds = 20 ): self {
		$wrong_key = __( 'The service does not accept the storefront key.', 'shelfrank' );
		return new self( $settings->address, $settings->storefront_key, $wrong_key, $seconds );
	}

	/**
	 * @param string|null $expected A field of the answer. It tells the service from a proxy's own page.
	 * @throws Failure For anything but the expected answer.
	 */
	public function call( string $method, string $path, ?array $body = null, ?string $expected = null ): array {
		$response = $this->request( $method, $path, $body );
		if ( is_wp_error( $response ) ) {
			/* translators: %s: a network error */
			$message = __( 'The service did not answer (%s).', 'shelfrank' );
			throw new Failure( sprintf( $message, $response->get_error_message() ) );
		}
		$status = (int) wp_remote_retrieve_response_code( $response );
		$answer = (array) json_decode( wp_remote_retrieve_body( $response ), true );
		if ( 2 === intdiv( $status, 100 ) && ( null === $expected || isset( $answer[ $expected ] ) ) ) {
			return $answer;
		}
		throw $this->failure( $status, $answer );
	}

	private function request( string $method, string $path, ?array $body ): array|WP_Error {
		// WordPress raises cURL's timeout to a whole second, and gives a socket ten to connect.
		$limit_curl   = function ( CurlHandle $handle ): void {
			curl_setopt( $handle, CURLOPT_NOSIGNAL, true );
			curl_setopt( $handle, CURLOPT_TIMEOUT_MS, (int) ( 1000 * $this->seconds ) );
		};
		$limit_socket = function ( mixed $url, mixed $headers, mixed $data, mixed $type, array &$options ): void {
			$options['connect_timeout'] = $this->seconds;
		};
		add_action( 'http_api_curl', $limit_curl, PHP_INT_MAX );
		add_action( 'requests-requests.before_request', $limit_socket, PHP_INT_MAX, 5 );
		$response = wp_remote_request(
			$this->address . $path,
			array(
				'method'      => $method,
				'timeout'     => $this->seconds,
				'redirection' => 0, // The key goes to this address alone.
				'headers'     => array(
					'Authorization' => "Bearer $this->key",
					'Content-Type'  => 'application/json',
				),
				'body'        => null === $body ? null : wp_json_encode( $body ),
			)
		);
		remove_action( 'http_api_curl', $limit_curl, PHP_INT_MAX );
		remove_action( 'requests-requests.before_request', $limit_socket, PHP_INT_MAX );
		return $response;
	}

	private function failure( int $status, array $answer ): Failure {
		$is_ours = is_string( $answer['code'] ?? null ) && is_string( $answer['detail'] ?? null );
		$problem = $is_ours ? $answer['code'] : '';
		$message = match ( $problem ) {
			'unauthorized', 'forbidden' => $this->wrong_key,
			'no_such_shelf' => __( 'The shelf is gone. "Send everything again" creates it.', 'shelfrank' ),
			'', 'no_such_route' => sprintf(
				/* translators: %d: an HTTP status */
				__( 'What answers here is not the shelfrank API (HTTP %d). Check the address.', 'shelfrank' ),
				$status
			),
			/* translators: %s: the service's own message */
			default => sprintf( __( 'The service says: %s', 'shelfrank' ), $answer['detail'] ),
		};
		return new Failure( $message, $problem );
	}
}
