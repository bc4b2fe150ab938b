<?php

declare(strict_types=1);

namespace Shelfrank\Sync;

/** What waits in the outbox, most urgent first. */
enum Kind: string {
	case Product = 'product';
	case Cart    = 'cart';
	case Order   = 'order';
	case Deleted = 'deleted'; // An order that is gone for good.
	case Catalog = 'catalog';
	case History = 'history';
}
