<?php

declare(strict_types=1);

namespace Shelfrank\Service;

use RuntimeException;

/** A call that did not succeed. The message is for the merchant. */
final class Failure extends RuntimeException {
	/** $problem is the service's own `code`, if it was the service that answered. */
	public function __construct( string $message, public readonly string $problem = '' ) {
		parent::__construct( $message );
	}

	/** Whether the content was at fault, so that sending it again cannot help. */
	public function is_refusal(): bool {
		return in_array( $this->problem, array( 'invalid_input', 'too_large' ), true );
	}
}
